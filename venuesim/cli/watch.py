"""`venuesim watch`: a ladder and a tape in the terminal."""

from datetime import timedelta
from itertools import zip_longest
from time import monotonic
from typing import Final

from rich.live import Live
from rich.table import Table

from exchange.prices import format_price
from exchange.times import SECOND
from marketdata.depth import FeedBook
from marketdata.subscriber import Subscriber
from venuesim.errors import UserError
from venuesim.testing import Venue

ROWS: Final = 12
STATUSES: Final = {"A": "queuing", "H": "halted", "Q": "quote-only", "S": "suspended", "T": "trading"}


def watch(venue: Venue, symbol: str) -> None:
    status = venue.status()
    if symbol not in status["symbols"]:
        raise UserError(f"unknown symbol {symbol}: this exchange has {', '.join(status['symbols'][:10])}")
    feed = status["feed"]
    subscriber = Subscriber(feed["group"], feed["port"], feed["interface"])
    with Live(auto_refresh=False) as live:
        while True:
            redraw = monotonic() + 0.2
            while (left := redraw - monotonic()) > 0:
                subscriber.poll(left)
            live.update(screen(subscriber.book, symbol), refresh=True)


def screen(book: FeedBook, symbol: str) -> Table:
    status = book.statuses.get(symbol)
    table = Table(title=f"{symbol}  {STATUSES.get(status.status, '') if status else ''}", box=None)
    for name, style in (("size", "green"), ("bid", "green"), ("ask", "red"), ("size", "red")):
        table.add_column(name, style=style, justify="right", min_width=8)
    for name in ("time", "shares", "price"):
        table.add_column(name, justify="right", min_width=10)
    bids = [(str(size), format_price(price)) for price, size in book.levels(symbol, "B")[:ROWS]]
    asks = [(format_price(price), str(size)) for price, size in book.levels(symbol, "S")[:ROWS]]
    tape = [
        (str(timedelta(seconds=each.time_ns // SECOND)), str(each.size), format_price(each.price))
        for each in [each for each in reversed(book.tape) if each.symbol == symbol][:ROWS]
    ]
    for bid, ask, trade in zip_longest(bids, asks, tape):
        table.add_row(*(bid or ("", "")), *(ask or ("", "")), *(trade or ()))
    return table
