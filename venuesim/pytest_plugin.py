"""The `venue` fixture. pytest loads this for every run, so it imports nothing until a test asks."""

import os
from collections.abc import Generator, Iterator
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from venuesim.testing import Venue
    from venuesim.testing.pool import Pool

_VENUE = pytest.StashKey["Venue"]()


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("venuesim")
    group.addoption("--venuesim-url", help="use the exchange that runs at this HTTP address (or VENUESIM_URL)")
    group.addoption("--venuesim-record", metavar="DIR", help="keep each exchange's data here, for venuesim replay")
    parser.addini("venuesim_config", "the TOML configuration of the venue fixture")


def pytest_configure(config: pytest.Config) -> None:
    words = "venuesim(config, **keys): the venue fixture's configuration, as TOML text or a path, and keys laid over it"
    config.addinivalue_line("markers", words)


@pytest.fixture(scope="session")
def _venuesim_pool(pytestconfig: pytest.Config) -> Iterator["Pool"]:
    from venuesim.testing.pool import Pool

    record = pytestconfig.getoption("--venuesim-record")
    pool = Pool(Path(record).resolve() if record else None)
    yield pool
    pool.stop()


@pytest.fixture
def venue(request: pytest.FixtureRequest, _venuesim_pool: "Pool") -> Iterator["Venue"]:
    """A running exchange, reset for this test."""
    from venuesim.testing import Venue, VenueError
    from venuesim.testing.pool import turn_at

    url = request.config.getoption("--venuesim-url") or os.environ.get("VENUESIM_URL")
    marker = request.node.get_closest_marker("venuesim")
    if url and marker is not None:
        pytest.skip("it has its own venuesim configuration, which a running exchange cannot take")
    keys = dict(marker.kwargs) if marker else {}
    config = keys.pop("config", marker.args[0] if marker and marker.args else request.config.getini("venuesim_config"))
    if isinstance(config, Path) or (config.endswith(".toml") and "=" not in config):
        beside = request.path.parent / config
        config = beside if marker is not None and beside.exists() else request.config.rootpath / config
    with turn_at(url) if url else nullcontext():
        try:
            running = Venue(url) if url else _venuesim_pool.venue(config, keys)
            running.reset()
        except VenueError as error:
            raise pytest.fail.Exception(str(error), pytrace=False) from None
        request.node.stash[_VENUE] = running
        yield running
        running.close()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, pytest.TestReport, pytest.TestReport]:
    report = yield
    if report.failed and report.when == "call" and _VENUE in item.stash and "FIX traffic" not in report.longreprtext:
        with suppress(Exception):  # the exchange may be what failed
            report.sections.append(("venuesim", item.stash[_VENUE].traffic()))
    return report
