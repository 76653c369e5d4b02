"""Putting one unit's messages in order, each once, from lines that drop, repeat and reorder. No sockets."""

from typing import Final

from marketdata.decoder import Block, Message
from marketdata.gap_proxy import MAX_COUNT

MAX_WAITING: Final = 500_000


class Sequence:
    def __init__(self) -> None:
        self.expected = 0  # 0 until a spin says where the book stands
        self.announced = 0  # the highest sequence number known to exist, plus one
        self.duplicates = 0
        self._waiting: dict[int, Message] = {}

    def add(self, block: Block) -> list[Message]:
        """The messages that are now in order."""
        self.announced = max(self.announced, block.sequence + len(block.messages))
        for number, message in enumerate(block.messages, block.sequence):
            if number < self.expected or number in self._waiting:
                self.duplicates += 1
            elif len(self._waiting) < MAX_WAITING or number == self.expected:
                self._waiting[number] = message
        return self._ready()

    def resume_after(self, sequence: int) -> list[Message]:
        """A spin has brought the book up to `sequence`."""
        self.expected = sequence + 1
        self._waiting = {number: message for number, message in self._waiting.items() if number > sequence}
        return self._ready()

    def gaps(self, most: int) -> list[tuple[int, int]]:
        """Requests, as first and count. One may span several gaps, since the quotas count requests."""
        found: list[tuple[int, int]] = []
        first = self.expected
        while self.expected and first < self.announced and len(found) < most:
            span = range(first, min(first + MAX_COUNT, self.announced))
            missing = [number for number in span if number not in self._waiting]
            if missing:
                found.append((missing[0], missing[-1] + 1 - missing[0]))
            first = span.stop
        return found

    def _ready(self) -> list[Message]:
        ready = []
        while self.expected in self._waiting:
            ready.append(self._waiting.pop(self.expected))
            self.expected += 1
        return ready
