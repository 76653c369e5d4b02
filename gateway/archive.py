"""The resend store: every message sent, in runs of consecutive numbers.

It commits nothing itself, so that its rows join the transaction of whoever owns the database.
"""

import sqlite3
from collections.abc import Iterator
from typing import Final

SCHEMA: Final = """
CREATE TABLE IF NOT EXISTS sent (
    series INTEGER NOT NULL,  -- a session between two resets of its sequence numbers
    last INTEGER NOT NULL,
    frames BLOB NOT NULL,
    PRIMARY KEY (series, last)
)
"""


class Archive:
    def __init__(self, database: sqlite3.Connection | None = None) -> None:
        """With no database, a temporary one that spills to disk and vanishes with the process."""
        if database is None:
            database = sqlite3.connect("", isolation_level=None)
            database.execute("PRAGMA journal_mode = OFF")
            database.execute(SCHEMA)
        self._database = database

    def add(self, series: int, last: int, frames: bytes) -> None:
        self._database.execute("INSERT OR REPLACE INTO sent VALUES (?, ?, ?)", (series, last, frames))

    def run_from(self, series: int, number: int) -> tuple[int, bytes] | None:
        """The first run that has `number` or a later one, with the number of its last message."""
        query = "SELECT last, frames FROM sent WHERE series = ? AND last >= ? ORDER BY last LIMIT 1"
        row: tuple[int, bytes] | None = self._database.execute(query, (series, number)).fetchone()
        return row

    def runs_with(self, series: int, first: int, text: bytes) -> Iterator[bytes]:
        query = "SELECT frames FROM sent WHERE series = ? AND last >= ? AND instr(frames, ?)"
        return (row[0] for row in self._database.execute(query, (series, first, text)))

    def drop(self, series: int, last: int = 2**62) -> None:
        self._database.execute("DELETE FROM sent WHERE series = ? AND last <= ?", (series, last))
