"""What the gateway knows of each sender's trading: its orders by ClOrdID, and its positions."""

from dataclasses import dataclass
from typing import Final

from exchange.commands import Participant
from exchange.orders import Order
from gateway.session import Session
from gateway.style import Style

# OrdStatus (39).
NEW: Final = "0"
PARTLY_FILLED: Final = "1"
FILLED: Final = "2"
CANCELLED: Final = "4"
REJECTED: Final = "8"

REMEMBERED_ORDERS: Final = 10_000


@dataclass(slots=True)
class Position:
    shares: int = 0
    cash: int = 0  # $0.0001, before fees
    fees: int = 0


class Account:
    def __init__(self, session: Session, style: Style) -> None:
        name, attributes = session.name, session.attributes
        self.name = name
        self.session = session
        self.attributes = attributes
        self.style = style
        firm = attributes.firm or name
        self.owner = Participant(name, firm, attributes.mpid or firm)
        self.open: dict[str, Order] = {}  # by ClOrdID, a pending replace's included
        self.positions: dict[str, Position] = {}

    def book_fill(self, symbol: str, shares: int, price: int, fee: int) -> None:
        position = self.positions.get(symbol)
        if position is None:
            position = self.positions[symbol] = Position()
        position.shares += shares
        position.cash -= shares * price
        position.fees += fee


class Ended:
    """The orders that ended last, so that a late request hears "too late" and not "unknown"."""

    def __init__(self) -> None:
        self.newer: dict[tuple[str, str], tuple[Order, str]] = {}
        self.older: dict[tuple[str, str], tuple[Order, str]] = {}

    def add(self, name: str, client_id: str, order: Order, status: str) -> None:
        if len(self.newer) >= REMEMBERED_ORDERS:
            self.newer, self.older = {}, self.newer
        self.newer[name, client_id] = (order, status)

    def named(self, name: str, client_id: str) -> tuple[Order, str] | None:
        return self.newer.get((name, client_id)) or self.older.get((name, client_id))

    def numbered(self, name: str, order_id: int) -> tuple[Order, str] | None:
        for generation in (self.newer, self.older):
            for found in reversed(generation.values()):
                if found[0].id == order_id:
                    return found if found[0].ticket.owner.name == name else None
        return None
