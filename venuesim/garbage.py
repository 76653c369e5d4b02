"""When the garbage collector runs. Orders and events form no cycles, and a full collection looks at them all."""

import asyncio
import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Final

COMMANDS_A_COLLECTION: Final = 100  # young objects are cheap to look at while they are still in the cache
LARGE_COMMANDS: Final = 10_000  # a smaller simulation is never frozen, which keeps its reset quick
FULL_COLLECTION_SECONDS: Final = 300
MOST_POSTPONEMENTS: Final = 12


def prepare() -> None:
    """An object is looked at once, while it is young."""
    gc.set_threshold(10_000, 2**30, 2**30)


@contextmanager
def loading() -> Iterator[None]:
    """A snapshot may bring a million orders and no garbage."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


@contextmanager
def spared() -> Iterator[None]:
    """What is made within is frozen without a look. It is still freed when nothing refers to it."""
    gc.collect(0)
    try:
        yield
    finally:
        gc.freeze()


def collect_all() -> None:
    gc.unfreeze()
    gc.collect()
    gc.freeze()


async def collect_now_and_then(messages_in: Callable[[], int]) -> None:
    """Connections do form cycles. Collect those in a quiet second, or at the latest each hour."""
    while True:
        for _ in range(MOST_POSTPONEMENTS):
            await asyncio.sleep(FULL_COLLECTION_SECONDS)
            before = messages_in()
            await asyncio.sleep(1)
            if messages_in() - before < 10:
                break
        collect_all()
