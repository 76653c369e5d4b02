"""The latest events, kept as they are. Nothing is put into words until somebody asks."""

from collections import deque
from typing import Final

from exchange.events import Event, OrderEvent
from exchange.market import Market
from venuesim.flow.base import BACKGROUND

KEPT_EVENTS: Final = 50_000
KEPT_BACKGROUND_EVENTS: Final = 10_000

Nbbo = tuple[int | None, int | None]
Entry = tuple[int, Market, int, list[Event], Nbbo]  # a serial number, the symbol, the time, the events, the NBBO before


class Shelf:
    """Holds the last `size` events, in whole entries. Each new one takes the memory of an old one, still in cache."""

    def __init__(self, size: int) -> None:
        self.entries: deque[Entry] = deque()
        self._room = size

    def add(self, entry: Entry) -> None:
        entries = self.entries
        entries.append(entry)
        room = self._room - len(entry[3])
        while room + (oldest := len(entries[0][3])) <= 0:
            entries.popleft()
            room += oldest
        self._room = room


class StoryLog:
    def __init__(self) -> None:
        # Apart, so that background flow never pushes a user's story out.
        self.users = Shelf(KEPT_EVENTS)
        self.background = Shelf(KEPT_BACKGROUND_EVENTS)
        self._serial = 0

    def keep(self, market: Market, now: int, events: list[Event], nbbo: Nbbo, *, background: bool) -> None:
        if events:
            shelf = self.background if background and not _concerns_a_user(events) else self.users
            self._serial += 1
            shelf.add((self._serial, market, now, events, nbbo))

    def entries(self, market: Market | None = None) -> list[Entry]:
        """Oldest first."""
        both = self.users.entries + self.background.entries
        return sorted([entry for entry in both if market is None or entry[1] is market], key=_serial)


def _serial(entry: Entry) -> int:
    return entry[0]


def _concerns_a_user(events: list[Event]) -> bool:
    for event in events:
        if isinstance(event, OrderEvent) and event.order.ticket.owner.name != BACKGROUND.name:
            return True
    return False
