"""The latest events, kept as they are. Nothing is put into words until somebody asks."""

from typing import Final

from exchange.events import Event, OrderEvent
from exchange.market import Market
from venuesim.flow.base import BACKGROUND

KEPT_EVENTS: Final = 50_000
KEPT_BACKGROUND_EVENTS: Final = 10_000

Nbbo = tuple[int | None, int | None]
Entry = tuple[int, Market, int, list[Event], Nbbo]  # a serial number, the symbol, the time, the events, the NBBO before


class Shelf:
    """Holds at least the last `size` events, and at most about twice that."""

    def __init__(self, size: int) -> None:
        self.newer: list[Entry] = []
        self.older: list[Entry] = []
        self.size = size
        self.room = size

    def turn(self) -> None:
        self.newer, self.older, self.room = [], self.newer, self.size


class StoryLog:
    def __init__(self) -> None:
        # Apart, so that background flow never pushes a user's story out.
        self.users = Shelf(KEPT_EVENTS)
        self.background = Shelf(KEPT_BACKGROUND_EVENTS)
        self._serial = 0

    def keep(self, market: Market, now: int, events: list[Event], nbbo: Nbbo, *, background: bool) -> None:
        if events:
            shelf = self.background if background and not _concerns_a_user(events) else self.users
            if shelf.room <= 0:
                shelf.turn()
            self._serial += 1
            shelf.newer.append((self._serial, market, now, events, nbbo))
            shelf.room -= len(events)

    def entries(self, market: Market | None = None) -> list[Entry]:
        """Oldest first."""
        both = self.users.older + self.users.newer + self.background.older + self.background.newer
        return sorted([entry for entry in both if market is None or entry[1] is market], key=_serial)


def _serial(entry: Entry) -> int:
    return entry[0]


def _concerns_a_user(events: list[Event]) -> bool:
    for event in events:
        if isinstance(event, OrderEvent) and event.order.ticket.owner.name != BACKGROUND.name:
            return True
    return False
