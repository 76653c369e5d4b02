"""Sending each unit's blocks to its destinations, and a heartbeat when there are none."""

import socket
from typing import Final

from exchange.times import SECOND
from marketdata import pitch
from marketdata.publisher import Unit

Address = tuple[str, int]

HEARTBEAT_NS: Final = SECOND


class Transmitter:
    def __init__(self, sock: socket.socket, destinations: dict[int, list[Address]]) -> None:
        self._sock = sock
        self._destinations = destinations
        self._last_sent_ns = dict.fromkeys(destinations, 0)
        self.packets = 0
        self.failures = 0

    def transmit(self, unit: Unit, wall_ns: int) -> None:
        if unit.pending:
            self._send(unit.number, unit.take(), wall_ns)

    def keep_alive(self, unit: Unit, wall_ns: int) -> None:
        if wall_ns - self._last_sent_ns[unit.number] >= HEARTBEAT_NS:
            self._send(unit.number, [pitch.block([], unit.number, unit.sequence)], wall_ns)

    def _send(self, unit: int, blocks: list[bytes], wall_ns: int) -> None:
        self._last_sent_ns[unit] = wall_ns
        for address in self._destinations[unit]:
            for block in blocks:
                try:
                    self._sock.sendto(block, address)
                    self.packets += 1
                except OSError:
                    self.failures += 1  # a lost datagram is the feed's normal way to fail
