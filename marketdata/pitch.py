"""Multicast PITCH 2.x: the layout of each message, and the choice between its forms."""

from struct import Struct
from typing import Final

from exchange.prices import CENT

MAX_BLOCK_BYTES: Final = 1472
HEADER: Final = Struct("<HBBI")  # length, count, unit, sequence


class Form:
    """One message type. Its fields follow the length and type bytes."""

    def __init__(self, code: int, fields: str) -> None:
        self.code = code
        self.struct = Struct("<BB" + fields)
        self.size = self.struct.size

    def pack(self, *values: int | bytes) -> bytes:
        return self.struct.pack(self.size, self.code, *values)


TIME: Final = Form(0x20, "I")
UNIT_CLEAR: Final = Form(0x97, "I")
ADD_LONG: Final = Form(0x21, "IQcI6sQB")
ADD_SHORT: Final = Form(0x22, "IQcH6sHB")
ADD_EXPANDED: Final = Form(0x2F, "IQcI8sQB4sc")
EXECUTED: Final = Form(0x23, "IQIQ")
EXECUTED_AT_PRICE: Final = Form(0x24, "IQIIQQ")
REDUCE_LONG: Final = Form(0x25, "IQI")
REDUCE_SHORT: Final = Form(0x26, "IQH")
MODIFY_LONG: Final = Form(0x27, "IQIQB")
MODIFY_SHORT: Final = Form(0x28, "IQHHB")
DELETE: Final = Form(0x29, "IQ")
TRADE_LONG: Final = Form(0x2A, "IQcI6sQQ")
TRADE_SHORT: Final = Form(0x2B, "IQcH6sHQ")
TRADE_EXPANDED: Final = Form(0x30, "IQcI8sQQ")
TRADE_BREAK: Final = Form(0x2C, "IQ")
END_OF_SESSION: Final = Form(0x2D, "I")
TRADING_STATUS: Final = Form(0x31, "I8scc2s")
AUCTION_UPDATE: Final = Form(0x95, "I8scQIIQQ")
AUCTION_SUMMARY: Final = Form(0x96, "I8scQI")

LOGIN: Final = Form(0x01, "4s4s2s10s")
LOGIN_RESPONSE: Final = Form(0x02, "c")
GAP_REQUEST: Final = Form(0x03, "BIH")
GAP_RESPONSE: Final = Form(0x04, "BIHc")
SPIN_IMAGE_AVAILABLE: Final = Form(0x80, "I")
SPIN_REQUEST: Final = Form(0x81, "I")
SPIN_RESPONSE: Final = Form(0x82, "IIc")
SPIN_FINISHED: Final = Form(0x83, "I")

_SPACE: Final = 0x20
DISPLAYED: Final = 1
PRIORITY_KEPT: Final = 2

# The commonest messages go straight to their packers.
_add_short: Final = ADD_SHORT.struct.pack
_delete: Final = DELETE.struct.pack
_executed: Final = EXECUTED.struct.pack


def padded(text: str, width: int) -> bytes:
    return text.encode("ascii", "replace")[:width].ljust(width)


def _fits_short(size: int, price: int) -> bool:
    return size <= 0xFFFF and price % CENT == 0 and price <= 0xFFFF * CENT


def add(offset: int, order_id: int, side: bytes, size: int, symbol: bytes, price: int, participant: bytes) -> bytes:
    """`symbol` is padded to eight; `participant` is empty unless the order is attributed."""
    if participant or symbol[6] != _SPACE:
        return ADD_EXPANDED.pack(offset, order_id, side, size, symbol, price, DISPLAYED, participant.ljust(4), b" ")
    if _fits_short(size, price):
        return _add_short(26, 0x22, offset, order_id, side, size, symbol, price // CENT, DISPLAYED)
    return ADD_LONG.pack(offset, order_id, side, size, symbol, price, DISPLAYED)


def delete(offset: int, order_id: int) -> bytes:
    return _delete(14, 0x29, offset, order_id)


def executed(offset: int, order_id: int, size: int, execution_id: int) -> bytes:
    return _executed(26, 0x23, offset, order_id, size, execution_id)


def reduce(offset: int, order_id: int, size: int) -> bytes:
    return (REDUCE_SHORT if size <= 0xFFFF else REDUCE_LONG).pack(offset, order_id, size)


def modify(offset: int, order_id: int, size: int, price: int, *, priority_kept: bool) -> bytes:
    flags = DISPLAYED | PRIORITY_KEPT if priority_kept else DISPLAYED
    if _fits_short(size, price):
        return MODIFY_SHORT.pack(offset, order_id, size, price // CENT, flags)
    return MODIFY_LONG.pack(offset, order_id, size, price, flags)


def trade(offset: int, order_id: int, size: int, symbol: bytes, price: int, execution_id: int) -> bytes:
    if symbol[6] != _SPACE:
        return TRADE_EXPANDED.pack(offset, order_id, b"B", size, symbol, price, execution_id)
    if _fits_short(size, price):
        return TRADE_SHORT.pack(offset, order_id, b"B", size, symbol, price // CENT, execution_id)
    return TRADE_LONG.pack(offset, order_id, b"B", size, symbol, price, execution_id)


def trading_status(offset: int, symbol: bytes, status: str, *, restricted: bool) -> bytes:
    return TRADING_STATUS.pack(offset, symbol, status.encode(), b"1" if restricted else b"0", b"  ")


def block(messages: list[bytes], unit: int, sequence: int) -> bytes:
    body = b"".join(messages)
    return HEADER.pack(HEADER.size + len(body), len(messages), unit, sequence) + body


def blocks(messages: list[bytes], unit: int, sequence: int) -> list[bytes]:
    """Pack messages into as few datagrams as hold them. Sequence 0 means unsequenced."""
    if len(messages) <= 30:  # even at the longest message's length they fit in one
        return [block(messages, unit, sequence)] if messages else []
    packed, first, size = [], 0, HEADER.size
    for index, message in enumerate(messages):
        if size + len(message) > MAX_BLOCK_BYTES:
            packed.append(block(messages[first:index], unit, sequence and sequence + first))
            first, size = index, HEADER.size
        size += len(message)
    packed.append(block(messages[first:], unit, sequence and sequence + first))
    return packed
