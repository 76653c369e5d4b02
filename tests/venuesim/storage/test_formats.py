"""Directories that earlier releases wrote. If this fails, mend the reader: a fixture never changes."""

import json
import shutil
from pathlib import Path

import pytest

from tests.venuesim.storage.make_fixture import VERSIONS, seen
from venuesim.storage.journal import FORMAT
from venuesim.testing import FixClient


def as_far_as(expected, found):
    """A later release may show more keys."""
    if isinstance(expected, dict) and isinstance(found, dict):
        return {key: as_far_as(value, found.get(key)) for key, value in expected.items()}
    if isinstance(expected, list) and isinstance(found, list) and len(expected) == len(found):
        return [as_far_as(*pair) for pair in zip(expected, found, strict=True)]
    return found


@pytest.mark.parametrize("number", range(1, FORMAT + 1))
def test_a_directory_of_each_format_opens_whole_and_goes_on(exchange, number):
    fixture = Path(__file__).with_name(f"format-{number}")
    shutil.copytree(fixture / "data", exchange.data, copy_function=shutil.copyfile).chmod(0o700)
    exchange.config = (fixture / "config.toml").read_text()
    expected, venue = json.loads((fixture / "expected.json").read_text()), exchange.start()
    assert as_far_as(expected["seen"], seen(venue)) == expected["seen"]

    clients = {}
    for name, kept in expected["sessions"].items():
        client = clients[name] = FixClient(venue.fix_host, venue.fix_port, name, version=VERSIONS[name], timeout=60)
        client.next_out = kept["next_out"]
        client.logon(reset=False)  # expecting 1, so it asks for everything
        assert [report[17] for report in client.sync() if report[35] == "8"] == kept["exec_ids"] != []

    venue.sell("QUEUE", 400, "1.00")
    venue.advance_to("09:41:00")
    told = [(report[11], report.get(32, report[150])) for report in clients["OLD"].sync()]
    assert told == [("first", "70"), ("second", "100"), ("third", "200"), ("routed", "100"), ("waiting", "4")]
    assert [trade["price"] for trade in venue.trades("HALT")] == ["5.00"]
    assert venue.summary("ROUTE")["status"] == "H"
    assert venue.book("FLOW")["orders"] != expected["seen"]["books"]["FLOW"]["orders"]
    for client in clients.values():
        client.close()
    exchange.stop()
    assert "ERROR" not in exchange.log()
