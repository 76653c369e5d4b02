"""The exchange as a process: its signals, its file limit and its garbage collector."""

import asyncio
import gc
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Final

from exchange import core

FULL_COLLECTION_SECONDS: Final = 300
MOST_POSTPONEMENTS: Final = 12


def is_compiled() -> bool:
    return not core.__file__.endswith(".py")


def prepare() -> None:
    # An object is looked at once, while it is young. A full collection takes in every open order: see collect_garbage.
    gc.set_threshold(10_000, 2**30, 2**30)
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 10_000 if hard < 0 else min(10_000, hard)), hard))


@contextmanager
def loading() -> Iterator[None]:
    """A snapshot may bring a million orders and no garbage, so the collector never looks at them."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def collect_after_reset(*, large: bool) -> None:
    """A simulation refers to itself, and the first is frozen. Thawing slows every later reset, so it must pay."""
    if large:
        gc.unfreeze()
    gc.collect()


def on_signals(stop: Callable[[], None]) -> None:
    loop = asyncio.get_running_loop()
    for number in (signal.SIGINT, signal.SIGTERM):
        try:
            loop.add_signal_handler(number, stop)
        except NotImplementedError:  # Windows
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop))


def stop_with_input() -> None:
    """So that an exchange does not outlive a test run that was killed."""
    loop = asyncio.get_running_loop()

    def read() -> None:
        if not os.read(0, 4096):
            loop.remove_reader(0)
            signal.raise_signal(signal.SIGTERM)

    with suppress(NotImplementedError, OSError):
        loop.add_reader(0, read)


async def collect_garbage(messages_in: Callable[[], int]) -> None:
    """Orders form no cycles, but connections do. Collect those in a quiet second, or at the latest each hour."""
    while True:
        for _ in range(MOST_POSTPONEMENTS):
            await asyncio.sleep(FULL_COLLECTION_SECONDS)
            before = messages_in()
            await asyncio.sleep(1)
            if messages_in() - before < 10:
                break
        gc.collect()
