from collections import Counter
from contextlib import closing
from decimal import Decimal

import pytest
from discovery import discover
from pitch_feed import Feed

# Between them these need the short, long and expanded forms, on two units.
CONFIG = """
clock = { speed = 0 }
feed = { split_at = ["M"] }
symbols = [
    { symbol = "CHEAP", previous_close = "20.00", flow = "random" },
    { symbol = "DEAR", previous_close = "900.00", flow = "random" },
    { symbol = "VERYLONG", previous_close = "20.00", flow = "random" },
    { symbol = "ZVZZT" },
]
"""


def catch_up(venue, feed, symbol):
    book = venue.book(symbol)
    sides = (("B", book["bids"]), ("S", book["asks"]))
    wanted = {(side, Decimal(level["price"]) * 10_000): level["size"] for side, levels in sides for level in levels}

    def same():
        feed.poll()
        levels = Counter()
        for order in feed.book.orders.values():
            levels[order.side, order.price] += order.size
        return feed.current and levels == wanted and feed.book.status == book["status"]

    venue.wait_until(same, f"the reader's book to be {wanted}", 20)


def reader(venue, symbol, tcp=False):
    return closing(Feed(discover(venue.url, symbol), symbol, tcp=tcp))


@pytest.mark.parametrize(("symbol", "tcp"), [("CHEAP", False), ("DEAR", False), ("VERYLONG", False), ("DEAR", True)])
def test_the_book_is_the_exchanges_through_faults_and_a_reset(serve, symbol, tcp):
    venue = serve(CONFIG)
    venue.advance(5)
    with reader(venue, symbol, tcp) as feed:
        for kind in ("feed_drop", "feed_duplicate", "feed_reorder"):
            venue.fault(kind, probability=0.3, seed=len(kind))
        for _ in range(12):
            venue.advance(0.5)
        catch_up(venue, feed, symbol)
        assert (feed.gap_requests + feed.spins > 1) != tcp
        venue.reset()
        catch_up(venue, feed, symbol)


@pytest.mark.parametrize("price", [10, 900])
def test_each_change_to_an_order_is_followed(serve, price):
    venue, size = serve(CONFIG), 100 * price
    with reader(venue, "ZVZZT") as feed:
        order = venue.buy("ZVZZT", size, price)
        for change in (
            lambda: venue.replace(order.id, price=price + 1),
            lambda: venue.replace(order.id, size=100),
            lambda: venue.sell("ZVZZT", 10, price),
            lambda: venue.cancel(order.id),
            lambda: venue.quote("ZVZZT", ask=price),
            lambda: venue.buy("ZVZZT", 300, price, routing="book_only"),  # it slides, and so fills at another price
            lambda: venue.sell("ZVZZT", 100, price - 1),
            lambda: venue.halt("ZVZZT"),
        ):
            change()
            catch_up(venue, feed, "ZVZZT")
        assert [order.size for order in feed.book.orders.values()] == [200]


def test_a_large_gap_is_closed_by_a_spin(serve):
    venue = serve(CONFIG)
    with reader(venue, "CHEAP") as feed:
        venue.fault("feed_drop")
        venue.advance(200)
        catch_up(venue, feed, "CHEAP")
        assert (feed.spins, feed.gap_requests) == (2, 0)


def test_the_stream_is_read_where_the_exchange_has_no_multicast(serve):
    venue = serve("clock = { speed = 0 }\nfeed = { multicast = false }")
    with reader(venue, "AAPL") as feed:
        venue.advance(5)
        catch_up(venue, feed, "AAPL")
        assert feed.book.best("B") < feed.book.best("S")
