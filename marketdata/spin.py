"""A unit's spin server, and its plain TCP stream, which starts with a spin."""

import asyncio
from collections import deque
from collections.abc import Callable, Iterator
from typing import Final

from marketdata import pitch
from marketdata.channel import Channel
from marketdata.decoder import Control
from marketdata.doors import Door, Policy, Visitor
from marketdata.images import Expired, Image

OFFERED: Final = 10
MIN_MESSAGES_BETWEEN_COPIES: Final = 20_000

Offer = tuple[int, Image]  # a sequence number, and an image at or before it


class SpinServer(Door):
    """An announcement is only a number. The book is copied when enough has happened since the last copy."""

    def __init__(self, policy: Policy, channel: Channel, copy: Callable[[], Image]) -> None:
        super().__init__(policy)
        self._channel = channel
        self._copy = copy
        self._image: Image | None = None

    async def serve(self, visitor: Visitor) -> None:
        if not await self.log_in(visitor):
            return
        offers: deque[Offer] = deque(maxlen=OFFERED)
        self._announce(visitor, offers)
        announcing = asyncio.create_task(self._keep_announcing(visitor, offers))
        spinning: asyncio.Task[None] | None = None
        try:
            while True:
                request = await visitor.receive()
                if not (isinstance(request, Control) and request.form is pitch.SPIN_REQUEST):
                    continue
                wanted, today = request.values[0], self._channel.history.day
                offer = next((each for each in offers if each[0] >= wanted and each[1].day == today), None)
                if spinning is not None and not spinning.done():
                    visitor.say(pitch.SPIN_RESPONSE.pack(0, 0, b"S"))  # the real venue gives no number here
                elif offer is None or (rest := await _accept(visitor, offer)) is None:
                    visitor.say(pitch.SPIN_RESPONSE.pack(wanted, 0, b"O"))
                else:
                    spinning = asyncio.create_task(_spin(visitor, rest))
        finally:
            announcing.cancel()
            if spinning is not None:
                spinning.cancel()
            if len(self.visitors) == 1:
                self._image = None

    async def _keep_announcing(self, visitor: Visitor, offers: deque[Offer]) -> None:
        while True:
            await asyncio.sleep(1)
            self._announce(visitor, offers)

    def _announce(self, visitor: Visitor, offers: deque[Offer]) -> None:
        history, image = self._channel.history, self._image
        enough = 0 if image is None else min(max(MIN_MESSAGES_BETWEEN_COPIES, image.size), 400_000)
        if image is None or image.day != history.day or history.following - image.sequence > enough:
            image = self._image = self._copy()
        offers.append((history.following - 1, image))
        visitor.say(pitch.SPIN_IMAGE_AVAILABLE.pack(history.following - 1))


async def _accept(visitor: Visitor, offer: Offer) -> Iterator[bytes] | None:
    """Send the Spin Response before another request is read, so that answers come in order. Return the rest."""
    slices = offer[1].spin(offer[0])
    try:
        while not (response := next(slices)):
            await asyncio.sleep(0)
    except Expired:
        return None
    visitor.write(response)
    return slices


async def _spin(visitor: Visitor, slices: Iterator[bytes]) -> None:
    await asyncio.sleep(0)  # a request that is already here is refused first
    try:
        await visitor.pour(slices)
    except OSError:
        visitor.close()


class StreamServer(Door):
    def __init__(self, policy: Policy, channel: Channel, copy: Callable[[], Image]) -> None:
        super().__init__(policy)
        self._channel = channel
        self._copy = copy

    async def serve(self, visitor: Visitor) -> None:
        if self.policy.logins and not await self.log_in(visitor):
            return
        backlog = bytearray()  # the live blocks that come during the spin

        def hold(data: bytes) -> None:
            backlog.extend(data)
            visitor.check_backlog(len(backlog))

        image, streams = self._copy(), self._channel.streams
        streams.append(hold)
        try:
            await visitor.pour(image.spin(image.sequence))
        finally:
            streams.remove(hold)
        visitor.write(bytes(backlog))
        backlog.clear()
        del image
        streams.append(visitor.write)
        try:
            while True:
                await visitor.receive(silence=None)
        finally:
            streams.remove(visitor.write)
