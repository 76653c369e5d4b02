import pytest

from tests.exchange.sessions.rig import Floor


@pytest.fixture
def start():
    """`start("09:00")` is a listed symbol that closed at 20.00, on a Monday under the schedule."""
    return Floor.at
