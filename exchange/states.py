"""Parts of a symbol's state that only some symbols, or some hours, have."""

from collections import deque
from dataclasses import dataclass, field

from exchange.timers import Timer


@dataclass
class QuoteOnly:
    """A quote-only period."""

    announced_end: int
    timer: Timer | None = None  # None once the closing auction is what will end it
    indicative: list[tuple[int, int]] = field(default_factory=list)  # time and price, of late


@dataclass
class Offering:
    """An IPO that has yet to have its auction."""

    issue_price: int
    minutes: int
    timer: Timer | None = None  # starts its quote-only period


@dataclass
class Luld:
    """What the price bands are computed from."""

    reference: int | None
    since: int
    fixed: tuple[int, int] | None = None  # bands that were set, and hold until deleted
    sales: deque[list[int]] = field(default_factory=deque)  # second, trades, sum of prices
    trades: int = 0
    total: int = 0
    stale: bool = False  # there are sales that no review has seen
    review: Timer | None = None
    limit_state: Timer | None = None  # its subject is the side's sign
