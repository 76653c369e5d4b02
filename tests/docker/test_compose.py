import json
import re

import pytest

from tests.docker.stage import Stage, can_make_namespaces


@pytest.fixture
def stage(tmp_path):
    if not can_make_namespaces():
        pytest.skip("network namespaces cannot be made here")
    made = []

    def make(file):
        made.append(Stage(file, tmp_path))
        return made[-1].wire()

    yield make
    for each in made:
        each.close()


def test_the_bot_trades_on_multicast_from_another_container(stage, tmp_path):
    compose = stage("compose.yaml")
    assert not compose.is_healthy("exchange")
    started, bot = compose.up("bot")
    assert bot.returncode == 0, bot.stdout + bot.stderr
    assert "multicast" in bot.stdout

    # A user's suite in the bot's place, with a feed gap among its tests.
    suite = compose.run("bot", ["pytest", "-q", "examples", "--venuesim-url", "http://exchange:8080"])
    assert suite.returncode == 0, suite.stdout

    started["exchange"].terminate()
    assert started["exchange"].wait(30) == 0
    replay = compose.run("host", ["venuesim", "replay", str(tmp_path / "exchange/data")])
    assert replay.stdout.startswith("identical"), replay.stderr


def test_without_multicast_the_bot_fails_and_the_tcp_stream_works(stage):
    compose = stage("compose.yaml")
    compose.services["exchange"]["environment"]["VENUESIM_FEED__INTERFACE"] = "127.0.0.1"
    _, bot = compose.up("bot")
    assert bot.returncode == 1
    assert "use --tcp" in bot.stderr
    again = compose.run("bot", [*compose.services["bot"]["entrypoint"], "--tcp", "--patience", "0"])
    assert again.returncode == 0, again.stdout + again.stderr


def test_the_split_exchanges_are_units_with_their_own_symbols_ports_and_ids(stage):
    compose = stage("compose.split.yaml")
    _, bot = compose.up("bot")
    assert bot.returncode == 0, bot.stdout + bot.stderr
    assert set(re.findall(r"unit (\d), multicast", bot.stdout)) == {"1", "2"}

    script = """
import json, sys
from venuesim.testing import Venue
venue = Venue(sys.argv[1])
venue.reset()
for symbol in venue.symbols:
    venue.sell(symbol, 100, "1.00"), venue.buy(symbol, 100, "1.00"), venue.buy(symbol, 100)
print(json.dumps({
    "symbols": venue.symbols,
    "ports": [venue.fix_port, venue.feed["stream_port"]],
    "order slots": [order.id[:3] for order in venue.orders()],
    "execution slots": [trade["execution_id"][1:4] for each in venue.symbols for trade in venue.trades(each)],
}))
"""
    units = {name: compose.run("host", ["python", "-c", script, f"http://{name}:8080"]) for name in ("unit1", "unit2")}
    assert [each.stderr for each in units.values()] == ["", ""]
    seen = {name: json.loads(each.stdout) for name, each in units.items()}
    for key, values in seen["unit1"].items():
        assert values and seen["unit2"][key] and not set(values) & set(seen["unit2"][key]), key
    for name, unit in seen.items():  # a client on the host uses the numbers that the status gives
        assert {f"127.0.0.1:{port}:{port}" for port in unit["ports"]} <= set(compose.services[name]["ports"])
