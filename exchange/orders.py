"""An order as the exchange holds it."""

from typing import Final

from exchange.commands import NewOrder
from exchange.terms import SIGNS

# Where an order is. Plain strings, because enum members are slow to look up on the order path.
INCOMING: Final = "incoming"
BOOK: Final = "book"
AWAY: Final = "away"
DONE: Final = "done"


class Order:
    __slots__ = (
        "feed_id",
        "filled",
        "id",
        "leaves",
        "notional",
        "place",
        "ranked",
        "shown",
        "shown_price",
        "sign",
        "stamp",
        "terms",
        "ticket",
    )

    def __init__(self, order_id: int, ticket: NewOrder) -> None:
        self.id = order_id
        self.ticket = ticket  # a replace swaps it for a new one, so events can keep the old
        self.terms = ticket.terms
        self.sign = SIGNS[ticket.side]
        self.leaves = ticket.quantity
        self.filled = 0
        self.notional = 0
        self.place = INCOMING
        self.stamp = 0  # time priority: a count, since many orders share a nanosecond
        self.ranked = 0  # means something only in the book
        # What the feed shows. It outlasts a lift from the book, so that a replace is one Modify.
        self.feed_id = order_id
        self.shown = 0
        self.shown_price = 0

    def __repr__(self) -> str:
        ticket = self.ticket
        return f"<{ticket.client_id}: {ticket.side} {self.leaves}/{ticket.quantity} {self.place}>"


def by_time(order: Order) -> int:
    return order.stamp
