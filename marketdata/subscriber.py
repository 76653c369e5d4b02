"""A feed subscriber: it joins the multicast group and rebuilds the book."""

import select

from marketdata import multicast
from marketdata.decoder import Message, decode_block
from marketdata.depth import FeedBook


class Subscriber:
    def __init__(self, group: str, port: int, interface: str) -> None:
        self.book = FeedBook()
        self.expected = 0  # the next sequence number; 0 before the first packet
        self.missed = 0
        self._sock = multicast.receiver(group, port, interface)

    def poll(self, timeout: float) -> list[Message]:
        """Apply the packets that are waiting, or the first to come within the time-out."""
        applied: list[Message] = []
        while select.select([self._sock], [], [], timeout)[0]:
            block, timeout = decode_block(self._sock.recv(65536)), 0
            if self.expected and block.sequence > self.expected:
                self.missed += block.sequence - self.expected
            self.expected = block.sequence + len(block.messages)
            for message in block.messages:
                self.book.apply(message)
            applied += block.messages
        return applied

    def close(self) -> None:
        self._sock.close()
