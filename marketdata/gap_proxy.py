"""The gap request proxy: it replays missed messages to the gap group, within the venue's quotas."""

import asyncio
from time import time
from typing import Final

from marketdata import pitch
from marketdata.channel import Address, Channel
from marketdata.decoder import Control
from marketdata.doors import Credentials, Door, Policy, Visitor

MAX_COUNT: Final = 100
QUOTAS: Final = ((b"D", 86_400, 100_000), (b"M", 60, 1_500), (b"S", 1, 320))  # status, seconds, requests


class Quota:
    """Each allowance is renewed as the wall clock's second, minute or day turns."""

    def __init__(self) -> None:
        self._used: dict[bytes, tuple[int, int]] = {}

    def spend(self, seconds: float) -> bytes:
        counts = {}
        for status, span, limit in QUOTAS:
            period, count = self._used.get(status, (0, 0))
            counts[status] = (int(seconds // span), count + 1 if period == seconds // span else 1)
            if counts[status][1] > limit:
                return status
        self._used = counts
        return b"A"


class GapProxy(Door):
    def __init__(
        self, policy: Policy, channels: dict[int, Channel], groups: list[Address], unicast: list[Address]
    ) -> None:
        super().__init__(policy)
        self._channels = channels
        self._groups = groups
        self._unicast = unicast
        self._quotas: dict[Credentials, Quota] = {}

    async def serve(self, visitor: Visitor) -> None:
        if not await self.log_in(visitor):
            return
        quota = Quota() if visitor.login is None else self._quotas.setdefault(visitor.login, Quota())
        beating = asyncio.create_task(_beat(visitor))
        try:
            while True:
                request = await visitor.receive()
                if isinstance(request, Control) and request.form is pitch.GAP_REQUEST:
                    self._answer(visitor, quota, *request.values)
        finally:
            beating.cancel()

    def _answer(self, visitor: Visitor, quota: Quota, unit: int, first: int, count: int) -> None:
        channel = self._channels.get(unit)
        if channel is None:
            status = b"I"
        elif count > MAX_COUNT:
            status = b"C"
        else:
            status = quota.spend(time()) if count and channel.history.has(first, count) else b"O"
        visitor.say(pitch.GAP_RESPONSE.pack(unit, first, count, status))
        if channel is not None and status == b"A":
            # A unicast subscriber hears no group, so it gets what it asked for where it gets the feed.
            addresses = self._groups + [address for address in self._unicast if address[0] == visitor.host]
            channel.send_to(addresses, pitch.blocks(channel.history.read(first, count), unit, first))


async def _beat(visitor: Visitor) -> None:
    while True:
        await asyncio.sleep(1)
        visitor.say()
