import ast
import socket
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
BOTS = ["simplefix_bot.py", "quickfix_bot.py"]


def command(bot, url, *arguments):
    return [sys.executable, str(EXAMPLES / bot), "--url", url, *arguments]


def run(*words):
    return subprocess.run(command(*words), capture_output=True, text=True, timeout=90)


@pytest.mark.parametrize(
    ("bot", "arguments", "said"),
    [
        ("simplefix_bot.py", ["--patience", "0.1"], "multicast"),
        ("simplefix_bot.py", ["--patience", "0", "--tcp", "--size", "1250"], "TCP stream"),
        ("quickfix_bot.py", [], "FIX.4.4"),
        ("quickfix_bot.py", ["--fix", "4.2", "--tcp", "--size", "1250"], "FIX.4.2"),
    ],
)
def test_a_bot_makes_a_round_trip_in_the_default_market(serve, bot, arguments, said):
    venue = serve()
    venue.client("ME").close()  # an earlier run has used up sequence numbers
    result = run(bot, venue.url, "--sender", "ME", *arguments)
    assert result.returncode == 0, result.stdout + result.stderr
    assert said in result.stdout
    size = 1250 if "--size" in arguments else 100
    assert sum(order.filled for order in venue.orders(owner="ME")) == 2 * size
    assert (venue.position("ME", "AAPL"), venue.session("ME")["open_orders"]) == (0, 0)
    assert not [message for message in venue.messages("ME") if "|35=3|" in message["text"]]


@pytest.mark.parametrize("bot", BOTS)
def test_a_bot_fails_when_its_time_is_up(serve, bot):
    result = run(bot, serve().url, "--symbol", "ZVZZT", "--timeout", "0.3")
    assert result.returncode == 1
    assert result.stderr.startswith("failed: timed out")


@pytest.mark.parametrize("bot", BOTS)
def test_a_bot_says_in_one_line_what_is_wrong(serve, bot):
    venue = serve()
    with socket.socket() as closed, venue.client("TAKEN"):
        closed.bind(("127.0.0.1", 0))
        for words, said in [
            ([f"http://127.0.0.1:{closed.getsockname()[1]}"], "cannot read"),
            ([venue.url, "--symbol", "NONE"], "has no NONE"),
            ([venue.url, "--sender", "TAKEN"], "logged on"),
        ]:
            result = run(bot, *words)
            assert (result.returncode, result.stderr.count("\n")) == (1, 1), result.stderr
            assert said in result.stderr


def test_the_quickfix_bot_gets_the_fill_that_it_missed(serve):
    venue = serve()
    venue.buy("ZVZZT", 100, "10.00")
    venue.sell("ZVZZT", 500, "10.05")
    venue.fault("silent", session="QUICKFIX", symbol="ZVZZT", count=2)  # the acknowledgement and the fill
    with subprocess.Popen(command("quickfix_bot.py", venue.url, "--symbol", "ZVZZT")) as bot:
        venue.wait_for_order(owner="QUICKFIX", status="filled", timeout=30)
        venue.fault("disconnect", session="QUICKFIX")
    assert bot.returncode == 0
    assert [(order.side, order.filled) for order in venue.orders(owner="QUICKFIX")] == [("buy", 100), ("sell", 100)]


def test_the_bots_need_nothing_of_the_simulator():
    files = [path for path in EXAMPLES.glob("*.py") if not path.name.startswith("test_")]
    nodes = [node for path in files for node in ast.walk(ast.parse(path.read_text()))]
    names = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    names |= {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    outside = {name.partition(".")[0] for name in names} - sys.stdlib_module_names - {path.stem for path in files}
    assert outside == {"simplefix", "quickfix"}
