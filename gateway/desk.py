"""Order entry: a session's requests become commands, or are turned away with the reason.

Given the same messages and times it does the same, so the journal can be run through it again.
"""

from collections import deque
from collections.abc import Callable
from typing import Final, NamedTuple

from exchange import reasons
from exchange.commands import Cancel, Command, Replace
from exchange.ids import parse_id
from exchange.market import Market
from exchange.orders import Order
from exchange.reasons import Reason
from exchange.terms import SIGNS
from exchange.venue import Exchange
from gateway import tickets
from gateway.accounts import NEW, PARTLY_FILLED, Account
from gateway.codec import Message
from gateway.instructions import InstructionCache, Unacceptable, invalid
from gateway.reports import Reporter, refusal
from gateway.session import Session, mirror
from gateway.style import Style

_ECHOED_IN_A_REJECT: Final = ("55", "65", "54", "38", "44", "1")


class TurnedAway(NamedTuple):
    time: int
    sender: str
    client_id: str
    symbol: str
    reason: Reason


class Desk:
    def __init__(self, exchange: Exchange, reporter: Reporter, run: Callable[[Market, Command], None]) -> None:
        self.turned_away: deque[TurnedAway] = deque(maxlen=1000)
        self._exchange = exchange
        self._reporter = reporter
        self._run = run
        self._styles: dict[tuple[str, int, bool], Style] = {}
        self._instructions = {single: InstructionCache(single_min_quantity=single) for single in (False, True)}

    def admit(self, session: Session) -> Account:
        """Open the session's account at its first logon. A later one may change the FIX version."""
        attributes = session.attributes
        key = (session.version, attributes.timestamp_digits, attributes.venue_tags)
        style = self._styles.setdefault(key, Style(key[0], key[1], venue_tags=key[2]))
        account = self._reporter.accounts.setdefault(session.name, Account(session, style))
        account.style = style
        return account

    def handle(self, account: Account, message: Message, now: int) -> None:
        kind = message.kind
        if kind == "D":
            try:
                self._enter(account, message)
            except Unacceptable as fault:
                self._reject(account, message.fields, fault.reason, now)
        elif kind == "H":
            self._tell_status(account, message.fields, now)
        else:
            self._amend(account, message.fields, replace=kind == "G")

    def _enter(self, account: Account, message: Message) -> None:
        fields, attributes = message.fields, account.attributes
        self._check_client_id(account, fields["11"])
        instructions = self._instructions[attributes.single_min_qty].read(message)
        symbol = fields["55"] + instructions.suffix
        market = self._exchange.markets.get(symbol)
        if market is None:
            raise Unacceptable(reasons.UNKNOWN_SYMBOL.saying(f"unknown symbol {symbol[:32]}"))
        ticket = tickets.read_order(fields, instructions, market.symbol, account.owner)
        self._check_size(account, ticket.quantity)
        if len(account.open) >= attributes.max_open_orders:
            words = f"too many open orders: this port's limit is {attributes.max_open_orders}"
            raise Unacceptable(reasons.TOO_MANY_ORDERS.saying(words))
        self._run(market, ticket)

    def _check_client_id(self, account: Account, client_id: str) -> None:
        if client_id in account.open:
            raise Unacceptable(reasons.DUPLICATE.saying("duplicate ClOrdID (11): an open order has it"))
        if len(client_id) > account.attributes.max_client_order_id_length:
            raise invalid(f"ClOrdID (11) is longer than {account.attributes.max_client_order_id_length} characters")

    def _check_size(self, account: Account, quantity: int) -> None:
        limit = account.attributes.max_order_size
        if quantity > limit:
            raise Unacceptable(reasons.TOO_LARGE.saying(f"quantity {quantity} is above this port's limit of {limit}"))

    def _find(self, account: Account, fields: dict[str, str], tag: str) -> tuple[Order, str] | None:
        """One of the account's own orders, by the ClOrdID in `tag` or else by OrderID, with its OrdStatus."""
        client_id = fields.get(tag, "")
        order = account.open.get(client_id)
        if order is None:
            order_id = parse_id(fields.get("37", ""))
            order = None if order_id is None else self._exchange.order(order_id)
            if order is None or order.ticket.owner.name != account.name:
                ended = self._reporter.ended
                found = ended.named(account.name, client_id)
                return found if found or order_id is None else ended.numbered(account.name, order_id)
        return order, PARTLY_FILLED if order.filled else NEW

    def _amend(self, account: Account, fields: dict[str, str], *, replace: bool) -> None:
        found = self._find(account, fields, "41")
        try:
            if found is None:
                named = "41" in fields or "37" in fields
                words = "unknown order" if named else "name the order by OrigClOrdID (41) or OrderID (37)"
                raise Unacceptable(reasons.UNKNOWN_ORDER.saying(words))
            order = found[0]
            if not order.leaves:
                raise Unacceptable(reasons.TOO_LATE)
            _check_same_order(order, fields)
            request = self._replace(account, fields, order) if replace else self._cancel(account, fields, order)
        except Unacceptable as fault:
            self._refuse(account, fields, found, refusal(account.style, fault.reason, replace=replace))
            if replace and fields.get("9619") == "Y" and found is not None and found[0].leaves:
                self.withdraw(found[0], reasons.REQUESTED.saying("the replace was refused"))
            return
        self._run(self._exchange.markets[request.symbol], request)

    def withdraw(self, order: Order, reason: Reason) -> None:
        """Cancel an order without a request of its own to answer."""
        symbol = order.ticket.symbol
        self._run(self._exchange.markets[symbol], Cancel(symbol, order.id, "", reason))

    def _cancel(self, account: Account, fields: dict[str, str], order: Order) -> Cancel:
        if account.open.get(fields["11"]) is not order:  # some clients cancel under the order's own id
            self._check_client_id(account, fields["11"])
        return Cancel(order.ticket.symbol, order.id, fields["11"])

    def _replace(self, account: Account, fields: dict[str, str], order: Order) -> Replace:
        self._check_client_id(account, fields["11"])
        request = tickets.read_replace(fields, order)
        self._check_size(account, request.quantity or 0)
        return request

    def _refuse(self, account: Account, fields: dict[str, str], found: tuple[Order, str] | None, text: str) -> None:
        original = fields.get("41", "NONE" if found is None else found[0].ticket.client_id)
        known = None if found is None else (found[0].id, found[1])
        self._reporter.refuse(account, (fields["11"], original), known, text, mirror(fields))

    def _reject(self, account: Account, fields: dict[str, str], reason: Reason, now: int) -> None:
        self.turned_away.append(TurnedAway(now, account.name, fields["11"][:80], fields["55"][:32], reason))
        self._send_reject(account, fields, f"{account.style.new}150=8\x01", reason, now)

    def _send_reject(self, account: Account, fields: dict[str, str], kind: str, reason: Reason, now: int) -> None:
        style, given = account.style, {"11": "NONE", "55": "NONE", "54": "7"} | fields
        echo = "".join([f"{tag}={given[tag]}\x01" for tag in _ECHOED_IN_A_REJECT if tag in given])
        body = (
            f"11={given['11']}\x0117={self._reporter.exec_id(0)}\x01{kind}39=8\x0137=NONE\x01{echo}"
            f"151=0\x0114=0\x016=0\x0160={style.stamper.text(now)}\x01{style.rejection(reason)}"
        )
        self._reporter.send(account, "8", body, mirror(fields))

    def _tell_status(self, account: Account, fields: dict[str, str], now: int) -> None:
        style, found = account.style, self._find(account, fields, "11")
        asked = f"790={fields['790']}\x01" if style.is_44 and "790" in fields else ""
        if found is None:
            kind = f"150=I\x01{asked}" if style.is_44 else "20=3\x01150=8\x01"
            known = {tag: fields[tag] for tag in fields.keys() - {"38", "44"}}  # unchecked in this message
            self._send_reject(account, known, kind, reasons.UNKNOWN_ORDER, now)
            return
        order, status = found
        ticket = order.ticket
        market = self._exchange.markets[ticket.symbol]
        if waiting := market.waiting_requests(order):
            status = "6" if any(isinstance(request, Cancel) for request in waiting) else "E"
        kind = f"150=I\x01{asked}" if style.is_44 else f"20=3\x01150={status}\x01"
        state = style.order(order.id, ticket, order.leaves, order.filled, order.notional, now)
        body = f"11={ticket.client_id}\x0117={self._reporter.exec_id(market.slot)}\x01{kind}39={status}\x01{state}"
        self._reporter.send(account, "8", body, mirror(fields))


def _check_same_order(order: Order, fields: dict[str, str]) -> None:
    """A request that describes some other order is more likely a bug than a wish."""
    ticket = order.ticket
    symbol = fields.get("55", ticket.symbol)
    if symbol != ticket.symbol and symbol != ticket.symbol.partition(".")[0]:
        raise invalid(f"Symbol (55) is {symbol[:32]}, but the order is in {ticket.symbol}")
    if "65" in fields and not ticket.symbol.endswith("." + fields["65"]):
        raise invalid(f"SymbolSfx (65) is {fields['65'][:32]}, but the order is in {ticket.symbol}")
    side = tickets.SIDES.get(fields.get("54", ""), ticket.side)
    if side is not ticket.side and SIGNS[side] != order.sign:
        raise invalid(f"Side (54) is {side}, but the order is a {ticket.side}")
    if "37" in fields and fields["37"] != "NONE" and parse_id(fields["37"]) not in (None, order.id):
        raise invalid("OrderID (37) and OrigClOrdID (41) name different orders")
