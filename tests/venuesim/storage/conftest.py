import pytest

from tests.venuesim.storage.running import Running

STILL = """
clock = { start = 2026-03-02T10:00:00, speed = 0 }
symbols = ["ZVZZT", "OTHER"]
"""


@pytest.fixture
def exchange(tmp_path):
    """Not yet started. Add to its `config` first, if need be."""
    running = Running(tmp_path, STILL)
    yield running
    running.close()
