"""The reference feed handler for one unit.

It joins by spin, takes each message from whichever of A and B has it first, asks for what both lost,
and turns to the TCP stream if no datagram comes.
"""

import select
import socket
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from time import monotonic
from typing import Any, Final

from marketdata import multicast, pitch
from marketdata.decoder import Block, BlockStream, Control, Malformed, Message, decode_block
from marketdata.depth import FeedBook
from marketdata.doors import Credentials
from marketdata.sequencing import Sequence

GAP_PATIENCE: Final = 0.01  # for the other line, or a late packet
GAP_RETRY: Final = 0.25
GAP_DESPAIR: Final = 2.0
MAX_GAP: Final = 10_000  # beyond it a spin is quicker
SILENCE: Final = 3.0  # the feed has a heartbeat every second
HEARTBEAT: Final = 4.0
RECONNECT: Final = 0.5

SPIN, GAP, STREAM = "spin", "gap", "stream"


class Refused(ConnectionError):
    """A recovery port did not accept the login."""


@dataclass
class Addresses:
    unit: int
    host: str
    interface: str
    lines: list[tuple[str, int]]  # empty: use the TCP stream from the start
    gap_line: tuple[str, int] | None
    ports: dict[str, int]

    @staticmethod
    def of(status: dict[str, Any], host: str, symbol: str = "") -> "Addresses":
        """For the unit that has `symbol`, from the answer of GET /api/status."""
        feed = status["feed"]
        unit = [each for each in feed["units"] if each["first_symbol"] <= symbol][-1]
        groups = [(feed["group"], unit["port"]), (feed["b_group"], unit["port"])] if feed["multicast"] else []
        lines = [(group, port) for group, port in groups if group]
        ports = {SPIN: unit["spin_port"], GAP: feed["gap_proxy_port"], STREAM: unit["stream_port"]}
        gap_line = (feed["gap_group"], feed["gap_port"]) if lines else None
        return Addresses(unit["unit"], host, feed["interface"], lines, gap_line, ports)


class Subscriber:
    def __init__(self, addresses: Addresses, login: Credentials | None = None) -> None:
        self.addresses = addresses
        self.book = FeedBook()
        self.sequence = Sequence()
        self.counts: Counter[str] = Counter()  # of packets, spins and gap requests
        self.trouble = ""  # why it is on the TCP stream, or why a port cannot be reached
        self._login = login
        self._datagrams: dict[socket.socket, bool] = {}  # True for a live line, False for the gap group
        self._links: dict[str, tuple[socket.socket, BlockStream]] = {}
        self._spun: FeedBook | None = None
        self._spin_requested = False
        self._heard = self._fresh = self._beaten = monotonic()
        self._gap: tuple[int, float] | None = None  # where it is stuck, and since when
        self._next_request = self._next_connect = 0.0
        try:
            for line in [*addresses.lines, *filter(None, [addresses.gap_line])]:
                self._datagrams[multicast.receiver(*line, addresses.interface)] = line in addresses.lines
        except OSError as error:
            self._fall_back(f"cannot join the multicast group: {error.strerror}")

    @property
    def on_tcp(self) -> bool:
        return not self._datagrams

    @property
    def is_current(self) -> bool:
        """Whether the book has every message that is known to exist."""
        return self.sequence.expected > 0 and self.sequence.expected >= self.sequence.announced

    def poll(self, timeout: float) -> list[Message]:
        """Wait up to `timeout` for anything to come, and return the live messages applied, in order."""
        self._attend(monotonic())
        links = {sock: name for name, (sock, _) in self._links.items()}
        wait = timeout if self.is_current else min(timeout, GAP_PATIENCE)
        applied: list[Message] = []
        for sock in select.select([*self._datagrams, *links], [], [], min(wait, 1))[0]:
            applied += self._read_link(links[sock]) if sock in links else self._read_datagrams(sock)
        return applied

    def close(self) -> None:
        for name in list(self._links):
            self._hang_up(name)
        for sock in self._datagrams:
            sock.close()
        self._datagrams = {}

    def _attend(self, now: float) -> None:
        if self._datagrams and now - self._heard > SILENCE and not select.select(self._datagrams, [], [], 0)[0]:
            self._fall_back("no multicast packet came")
        if self.on_tcp or not self.sequence.expected:
            self._link(STREAM if self.on_tcp else SPIN)
        elif not self.is_current:
            self._recover(now)
        if now - self._beaten > HEARTBEAT:
            self._beaten = now
            for name in list(self._links):
                self._say(name)

    def _fall_back(self, why: str) -> None:
        self.close()
        self.sequence, self.trouble = Sequence(), why

    def _recover(self, now: float) -> None:
        sequence = self.sequence
        if self._gap is None or self._gap[0] != sequence.expected:
            self._gap, self._next_request = (
                (sequence.expected, now),
                max(now + GAP_PATIENCE, self._next_request - GAP_RETRY + 0.05),
            )
        if now - self._gap[1] > GAP_DESPAIR or sequence.announced - sequence.expected > MAX_GAP:
            self._start_over()
        elif now >= self._next_request and self._link(GAP):
            self._next_request = now + GAP_RETRY
            for first, count in sequence.gaps(15):
                self._say(GAP, pitch.GAP_REQUEST.pack(self.addresses.unit, first, count))
                self.counts["gap requests"] += 1

    def _start_over(self) -> None:
        self.sequence, self._gap = Sequence(), None
        self._hang_up(SPIN)

    def _read_datagrams(self, sock: socket.socket) -> list[Message]:
        applied: list[Message] = []
        with suppress(BlockingIOError):
            for _ in range(1000):
                with suppress(Malformed):
                    block = decode_block(sock.recv(65536))
                    if block.unit == self.addresses.unit and (self._datagrams[sock] or self.sequence.expected):
                        applied += self._live(block) if self._datagrams[sock] else self._apply(self.sequence.add(block))
        return applied

    def _live(self, block: Block) -> list[Message]:
        self._heard = now = monotonic()
        self.counts["packets"] += 1
        expected, end = self.sequence.expected, block.sequence + len(block.messages)
        if end >= expected:
            self._fresh = now
        elif block.sequence == 1 or not block.messages or now - self._fresh > GAP_DESPAIR:
            self._start_over()  # the numbers have begun again: a new day, or a reset
        return self._apply(self.sequence.add(block))

    def _read_link(self, name: str) -> list[Message]:
        if name not in self._links:
            return []
        sock, stream = self._links[name]
        try:
            data = sock.recv(1 << 18)
            blocks = stream.feed(data)
        except (OSError, Malformed):
            data = b""
        if not data:
            self._hang_up(name)
            return []
        applied: list[Message] = []
        for block in blocks:
            if block.sequence == 0:
                applied += [each for message in block.messages for each in self._unsequenced(name, message)]
                continue
            if block.sequence < self.sequence.expected:  # TCP repeats nothing, so this is a new day
                self.sequence = Sequence()
                self.sequence.resume_after(block.sequence - 1)
            applied += self._apply(self.sequence.add(block))
        return applied

    def _unsequenced(self, name: str, message: Message) -> list[Message]:
        if not isinstance(message, Control):
            if self._spun is not None:
                self._spun.apply(message)
        elif message.form is pitch.LOGIN_RESPONSE and message.values[0] != "A":
            raise Refused(f"the feed's {name} port refused the login with status {message.values[0]}")
        elif message.form is pitch.SPIN_IMAGE_AVAILABLE and not self._spin_requested:
            self._spin_requested = True
            self._say(SPIN, pitch.SPIN_REQUEST.pack(message.values[0]))
        elif message.form is pitch.SPIN_RESPONSE:
            self._spin_requested = message.values[2] == "A"
            self._spun = FeedBook() if self._spin_requested else None
        elif message.form is pitch.SPIN_FINISHED and self._spun is not None:
            self._spun.tape, self.book = self.book.tape, self._spun
            self.counts["spins"] += 1
            self._hang_up(SPIN)
            if name == STREAM:
                self.sequence = Sequence()
            return self._apply(self.sequence.resume_after(message.values[0]))
        elif message.form is pitch.GAP_RESPONSE and message.values[3] not in "AS":
            self._start_over()
        return []

    def _apply(self, messages: list[Message]) -> list[Message]:
        for message in messages:
            self.book.apply(message)
        return messages

    def _link(self, name: str) -> bool:
        """Connect if need be, and say whether there is a connection."""
        if name not in self._links and monotonic() >= self._next_connect:
            address = (self.addresses.host, self.addresses.ports[name])
            try:
                self._links[name] = (socket.create_connection(address, timeout=5), BlockStream())
            except OSError as error:
                self.trouble = (
                    f"cannot reach the feed's {name} port at {address[0]}:{address[1]}: {error.strerror or error}"
                )
                self._next_connect = monotonic() + RECONNECT
                return False
            self._links[name][0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            session, user, password = self._login or Credentials("0001", "SUB", "")
            fields = (pitch.padded(session, 4), pitch.padded(user, 4), b"  ", pitch.padded(password, 10))
            self._say(name, pitch.LOGIN.pack(*fields))
        return name in self._links

    def _say(self, name: str, *messages: bytes) -> None:
        try:
            if name in self._links:
                self._links[name][0].sendall(pitch.block(list(messages), 0, 0))
        except OSError:
            self._hang_up(name)

    def _hang_up(self, name: str) -> None:
        if name in self._links:
            self._links.pop(name)[0].close()
        if name != GAP:
            self._spun, self._spin_requested = None, False
        if name == STREAM:
            self.sequence, self._next_connect = Sequence(), monotonic() + RECONNECT
