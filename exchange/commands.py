"""Everything that can change a symbol's market.

The classes of the order path spell out `__init__`, which mypyc compiles and a dataclass's is not.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from exchange.reasons import Reason
from exchange.rules import AwayVenue
from exchange.terms import PLAIN, Side, Terms

if TYPE_CHECKING:
    from exchange.orders import Order


@dataclass(frozen=True)
class Participant:
    name: str
    firm: str
    mpid: str


@dataclass(slots=True)
class Command:
    symbol: str


@dataclass(slots=True, init=False)
class NewOrder(Command):
    """An order's ticket. With no limit it is a market order, a stop or an uncapped peg."""

    owner: Participant
    client_id: str
    side: Side
    quantity: int
    limit: int | None
    terms: Terms = PLAIN
    memo: str = ""  # the sender's own notes, never read here
    stop: int | None = None
    max_floor: int = 0

    def __init__(
        self,
        symbol: str,
        owner: Participant,
        client_id: str,
        side: Side,
        quantity: int,
        limit: int | None,
        terms: Terms = PLAIN,
        memo: str = "",
        stop: int | None = None,
        max_floor: int = 0,
    ) -> None:
        self.symbol = symbol
        self.owner = owner
        self.client_id = client_id
        self.side = side
        self.quantity = quantity
        self.limit = limit
        self.terms = terms
        self.memo = memo
        self.stop = stop
        self.max_floor = max_floor


@dataclass(slots=True)
class Request(Command):
    """About an open order; `client_id` is the request's own."""

    order_id: int
    client_id: str


@dataclass(slots=True, init=False)
class Cancel(Request):
    unsolicited: Reason | None = None  # why, if the owner did not ask: then nothing answers a request
    forced: bool = False  # even past an auction's cut-off

    def __init__(
        self, symbol: str, order_id: int, client_id: str, unsolicited: Reason | None = None, forced: bool = False
    ) -> None:
        self.symbol = symbol
        self.order_id = order_id
        self.client_id = client_id
        self.unsolicited = unsolicited
        self.forced = forced


@dataclass(slots=True)
class Replace(Request):
    """None leaves a term as it is."""

    quantity: int | None = None
    limit: int | None = None
    stop: int | None = None
    max_floor: int | None = None
    side: Side | None = None
    to_market: bool = False
    cancel_if_refused: bool = False


@dataclass(slots=True)
class AwayQuote(Command):
    venue: str
    bid: int | None
    bid_size: int
    ask: int | None
    ask_size: int


@dataclass(slots=True)
class AwayTrade(Command):
    venue: str
    price: int
    size: int


@dataclass(slots=True)
class SetBands(Command):
    """None for both goes back to the computed bands, if the symbol has any."""

    lower: int | None
    upper: int | None


@dataclass(slots=True)
class RestrictShorts(Command):
    active: bool


@dataclass(slots=True)
class Halt(Command):
    pass


@dataclass(slots=True)
class Resume(Command):
    duration_ns: int  # of the quote-only period


@dataclass(slots=True)
class StartIpo(Command):
    issue_price: int
    minutes: int


@dataclass(slots=True)
class Extend(Command):
    duration_ns: int
    cause: str  # underwriter or technical


@dataclass(slots=True)
class SetAwayVenue(Command):
    """Change how an away venue behaves."""

    venue: AwayVenue


class Execution:
    __slots__ = ("id", "parties", "price", "size", "symbol", "time", "venue")

    def __init__(
        self,
        number: int,
        symbol: str,
        time: int,
        size: int,
        price: int,
        venue: str | None,
        parties: "list[tuple[Order, str, int]]",
    ) -> None:
        self.id = number
        self.symbol = symbol
        self.time = time
        self.size = size
        self.price = price
        self.venue = venue
        self.parties = parties  # each order, with its liquidity indicator and its fee


@dataclass(slots=True)
class Bust(Command):
    execution: Execution


class CommandError(ValueError):
    """A command that cannot be applied, and changed nothing. An order's faults are events instead."""
