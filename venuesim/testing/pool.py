"""The exchanges of one pytest process: one for each configuration, started when first asked for."""

import hashlib
import json
import os
import sys
import tempfile
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from venuesim.testing.process import Server
from venuesim.testing.venue import Venue

MAX_RUNNING = 4


class Pool:
    def __init__(self, record: Path | None) -> None:
        self._record = record
        self._running: dict[str, Server] = {}  # least lately used first

    def venue(self, config: str | Path, keys: dict[str, Any]) -> Venue:
        """`keys` are laid over the configuration."""
        name = json.dumps([config, keys], default=str, sort_keys=True)
        server = self._running.pop(name, None)
        if server is not None and server.process.poll() is not None:
            server.stop()
            server = None
        if server is None:
            if len(self._running) >= MAX_RUNNING:
                self._running.pop(next(iter(self._running))).stop()
            server = Server(config, self._arguments(), {"VENUESIM_KEYS": json.dumps(keys, default=str)} if keys else {})
        self._running[name] = server
        return Venue(server.url, _token(config, keys))

    def stop(self) -> None:
        while self._running:
            self._running.popitem()[1].stop()

    def _arguments(self) -> list[str]:
        if self._record is None:
            return []
        self._record.mkdir(parents=True, exist_ok=True)
        return ["--data-dir", tempfile.mkdtemp(prefix="run-", dir=self._record)]


def _token(config: str | Path, keys: dict[str, Any]) -> str | None:
    table: dict[str, Any] = {}
    with suppress(ValueError):  # the exchange reads more encodings than this need
        table = tomllib.loads(config.read_text("utf-8-sig") if isinstance(config, Path) else config)
    given = keys.get("http", {}).get("token") or os.environ.get("VENUESIM_HTTP__TOKEN")
    return given or table.get("http", {}).get("token")


@contextmanager
def turn_at(url: str) -> Iterator[None]:
    """Each test resets the exchange, so processes that share one take turns."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    name = f"venuesim-{os.getuid()}-{hashlib.sha256(url.encode()).hexdigest()[:16]}.lock"
    with Path(tempfile.gettempdir(), name).open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield
