"""The journal's entries: each is a letter, a length and a payload. A batch is a run of them."""

from collections.abc import Iterator
from struct import Struct
from typing import Final

CONFIG: Final = b"G"  # the configuration from here on, as JSON without its secrets
START: Final = b"R"  # a fresh start at this time: the first, or a reset
TIME: Final = b"T"  # the clock reached this time
SPEED: Final = b"V"
DOWNTIME: Final = b"P"  # the exchange was down until this time
ACTION: Final = b"A"  # an API call, as JSON
LOGON: Final = b"O"  # the FIX version, and the sender
LOGOFF: Final = b"X"
MESSAGE: Final = b"F"  # a FIX request, without its checksum
THROTTLED: Final = b"K"  # one that came above its port's rate limit
NOTE: Final = b"N"  # the sender, a space, and a message that changed nothing in the market; for the FIX logs
NUMBERS: Final = b"S"  # a session's series and sequence numbers, its FIX version and its name

HEAD: Final = Struct("<cI")
MOMENT: Final = Struct("<q")
FIGURES: Final = Struct("<qqq7s")


def entry(kind: bytes, payload: bytes) -> bytes:
    return HEAD.pack(kind, len(payload)) + payload


def read(batch: bytes) -> Iterator[tuple[bytes, bytes]]:
    start = 0
    while start < len(batch):
        kind, length = HEAD.unpack_from(batch, start)
        start += HEAD.size + length
        yield kind, batch[start - length : start]
