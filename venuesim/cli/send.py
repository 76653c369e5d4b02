"""`venuesim send`: one order out, its reports in words."""

from time import monotonic
from typing import Final

from venuesim.errors import UserError, printable
from venuesim.testing import FixClient, FixMessage, WaitTimeout

SIDES: Final = {"buy": "1", "sell": "2", "short": "5", "exempt": "6"}
TIMES: Final = {
    "day": "0",
    "gtc": "1",
    "open": "2",
    "ioc": "3",
    "fok": "4",
    "gtx": "5",
    "close": "7",
    "rho": "R",
}
_LIQUIDITY: Final = {"1": ", adding", "2": ", removing", "3": ", routed"}


def order_fields(side: str, size: int, symbol: str, price: str, tif: str, tags: list[str]) -> dict[int, str]:
    for name, word, known in (("side", side, SIDES), ("time in force", tif, TIMES)):
        if word.lower() not in known:
            raise UserError(f"unknown {name} {word}: use {', '.join(known)}")
    fields = {55: symbol.upper(), 54: SIDES[side.lower()], 38: str(size), 59: TIMES[tif.lower()]}
    fields |= {40: "1"} if price.lower() == "market" else {40: "2", 44: price.removeprefix("$")}
    for pair in tags:
        tag, _, value = pair.partition("=")
        if not (tag.isdecimal() and value):
            raise UserError(f"--tag {pair} is not a number, = and a value, as in --tag 9303=P")
        fields[int(tag)] = value
    if 99 in fields and fields[40] in "12":
        fields[40] = "3" if fields[40] == "1" else "4"
    return fields


def trade(client: FixClient, order: dict[int, str], wait: float) -> int:
    """Return the exit code: 1 if the order was rejected."""
    client_id = order.get(11) or client.next_client_order_id()
    client.send("D", order | {11: client_id})
    waiting, deadline = client.sync(), monotonic() + wait
    last = FixMessage([])
    while waiting or (last.get(151) != "0" and last.get(35) != "3" and monotonic() < deadline):
        try:
            message = waiting.pop(0) if waiting else client.receive(deadline - monotonic())
        except WaitTimeout:
            break
        if message.get(11, client_id) == client_id:
            last = message
            print(printable(in_words(message)), flush=True)
    if last.get(151, "0") != "0":
        print(f"open       {last[151]} shares are still working")
    return int(last.get(35) != "8" or last.get(150) == "8")


def in_words(report: FixMessage) -> str:
    kind, text = report.get(150, "8"), report.get(58, "")
    if kind == "0":
        side = next(word for word, code in SIDES.items() if code == report[54])
        order = f"{side} {report[38]} {report[55]} at {report.get(44, 'the market')}"
        return f"accepted   {order}, OrderID {report[37]}  {text}".rstrip()
    if kind == "F":
        where = f"on {report[30]}{_LIQUIDITY.get(report.get(851, ''), '')}"
        return f"filled     {report[32]} at {report[31]} {where}; {report[151]} left"
    return f"{ {'4': 'cancelled', '8': 'rejected'}.get(kind, 'restated'):<10} {text}"
