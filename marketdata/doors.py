"""What the feed's TCP ports share: the login, the heartbeats and the limits."""

import asyncio
import logging
import socket
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from hmac import compare_digest
from typing import Final, NamedTuple

from marketdata import pitch
from marketdata.decoder import BlockStream, Control, Malformed, Message

log: Final = logging.getLogger("venuesim.feed")

SILENCE_SECONDS: Final = 10.5  # two of the client's heartbeats, and a little grace


class Credentials(NamedTuple):
    session: str
    user: str
    password: str


class Policy(NamedTuple):
    logins: tuple[Credentials, ...] = ()  # none: any login is accepted
    connections: int = 200
    unsent_bytes: int = 64 * 2**20


class Visitor:
    """One connection."""

    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, unsent_bytes: int) -> None:
        self.host: str = (writer.get_extra_info("peername") or ("",))[0]
        self.login: Credentials | None = None  # only where logins are configured
        self._reader = reader
        self._writer = writer
        self._unsent_bytes = unsent_bytes
        self._stream = BlockStream()
        self._received: deque[Message] = deque()
        # With one slice on top this is under the lowest limit, so that a spin is never cut off for its size.
        writer.transport.set_write_buffer_limits(high=16_384)

    async def receive(self, silence: float | None = SILENCE_SECONDS) -> Message:
        await asyncio.sleep(0)  # a flood gets one message a turn
        while not self._received:
            async with asyncio.timeout(silence):
                data = await self._reader.read(4096)
            if not data:
                raise ConnectionResetError
            for block in self._stream.feed(data):
                self._received += block.messages or [Message()]  # a bare one stands for a heartbeat
            await asyncio.sleep(0)
        return self._received.popleft()

    def say(self, *messages: bytes) -> None:
        """With no messages, a heartbeat."""
        self.write(pitch.block(list(messages), 0, 0))

    def write(self, data: bytes) -> None:
        transport = self._writer.transport
        if not transport.is_closing():
            transport.write(data)
            self.check_backlog(transport.get_write_buffer_size())

    def check_backlog(self, size: int) -> None:
        if size > self._unsent_bytes and not self._writer.is_closing():
            log.warning(
                "a subscriber at %s is cut off: it has left more than %d bytes unread", self.host, self._unsent_bytes
            )
            self._writer.transport.abort()

    async def pour(self, slices: Iterator[bytes], patience: float = SILENCE_SECONDS) -> None:
        """Send as fast as the visitor reads, giving the loop a turn after each slice. One that stops times out."""
        for data in slices:
            if self._writer.is_closing():
                raise ConnectionResetError
            self.write(data)
            async with asyncio.timeout(patience):
                await self._writer.drain()
            await asyncio.sleep(0)

    def close(self) -> None:
        if self._writer.transport.get_write_buffer_size():
            self._writer.transport.abort()
        self._writer.close()


class Door(ABC):
    def __init__(self, policy: Policy) -> None:
        self.policy = policy
        self.visitors: set[Visitor] = set()

    async def listen(self, listener: socket.socket) -> asyncio.Server:
        return await asyncio.start_server(self._admit, sock=listener)

    def close_all(self) -> None:
        for visitor in list(self.visitors):
            visitor.close()

    @abstractmethod
    async def serve(self, visitor: Visitor) -> None: ...

    async def log_in(self, visitor: Visitor) -> bool:
        """Anything before a Login closes the connection."""
        async with asyncio.timeout(SILENCE_SECONDS):
            first = await visitor.receive()
        if not (isinstance(first, Control) and first.form is pitch.LOGIN):
            return False
        status = self._judge(visitor, Credentials(first.values[0], first.values[1], first.values[3]))
        visitor.say(pitch.LOGIN_RESPONSE.pack(status))
        return status == b"A"

    def _judge(self, visitor: Visitor, given: Credentials) -> bytes:
        if not self.policy.logins:
            return b"A"
        same = [each for each in self.policy.logins if each.session == given.session]
        right = [
            each
            for each in same
            if each.user == given.user and compare_digest(each.password.encode(), given.password.encode())
        ]
        if not right:
            return b"N" if same else b"S"
        if any(other.login == right[0] for other in self.visitors):
            return b"B"
        visitor.login = right[0]
        return b"A"

    async def _admit(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        visitor = Visitor(reader, writer, self.policy.unsent_bytes)
        try:
            if len(self.visitors) < self.policy.connections:
                self.visitors.add(visitor)
                with suppress(OSError, Malformed, asyncio.CancelledError):  # a time-out is an OSError too
                    await self.serve(visitor)
        finally:
            self.visitors.discard(visitor)
            visitor.close()
