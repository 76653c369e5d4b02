"""The away venues' protected quotes, and the orders that are out at those venues."""

from dataclasses import dataclass, field
from typing import NamedTuple

from exchange.commands import Request
from exchange.orders import Order
from exchange.prices import capped


class Quote(NamedTuple):
    price: int
    size: int


class AwaySide:
    """The away bids, or the away offers: at most one quote for each venue."""

    __slots__ = ("best", "quotes", "sign")

    def __init__(self, sign: int) -> None:
        self.sign = sign
        self.quotes: dict[str, Quote] = {}
        self.best: int | None = None

    def set(self, venue: str, price: int | None, size: int) -> None:
        if price is None or size <= 0:
            self.quotes.pop(venue, None)
        else:
            self.quotes[venue] = Quote(price, size)
        best: int | None = None
        for quote in self.quotes.values():
            best = capped(quote.price, best, -self.sign)
        self.best = best


class Child(NamedTuple):
    """An IOC order on its way to a venue."""

    order_id: int
    venue: str
    price: int
    size: int


@dataclass
class Route:
    """One order's pass through the away venues."""

    order: Order
    limit: int  # with its discretion, or a market order's collar
    children_out: int = 0
    replaced: bool = False  # in a way that loses priority, so it starts afresh
    tried: set[tuple[str, int]] = field(default_factory=set)
    requests: list[Request] = field(default_factory=list)
