"""The worked examples of SR-BatsBYX-2017-24: minimum quantity."""

import pytest

from tests.exchange.floor import trade


@pytest.fixture(autouse=True)
def on_byx(market):
    market.open("byx")


def test_sr_batsbyx_2017_24_orders_are_added_up_and_the_minimum_falls_to_what_is_left(market):
    first, second = market.sell(300, "10.00"), market.sell(400, "10.00")
    bid = market.buy(1000, "10.00", hidden=True, min_quantity=500)
    assert market.trades() == [trade(300, "10.00", first, bid), trade(400, "10.00", second, bid)]
    market.sell(200, "10.00", ioc=True)
    enough = market.sell(300, "10.00", ioc=True)
    assert market.trades() == [trade(300, "10.00", bid, enough)]


def test_sr_batsbyx_2017_24_the_single_order_election_stops_at_a_small_order_and_posts(market):
    first, _ = market.sell(300, "10.00"), market.sell(400, "10.00")
    bid = market.buy(1000, "10.00", hidden=True, min_quantity=400, single_min_quantity=True)
    assert (market.trades(), bid.prices) == ([], ("10.00", None))
    later = market.buy(100, "10.00")
    assert market.trades() == [trade(100, "10.00", first, later)]


def test_sr_batsbyx_2017_24_the_single_order_election_cancels_an_ioc(market):
    market.sell(300, "10.00")
    market.sell(400, "10.00")
    bid = market.buy(1000, "10.00", ioc=True, min_quantity=400, single_min_quantity=True)
    assert (market.trades(), bid.cancelled) == ([], "N")


def test_sr_batsbyx_2017_24_an_order_that_would_cross_is_ranked_at_the_locking_price(market):
    market.sell(200, "10.99")
    bid = market.buy(500, "11.00", hidden=True, min_quantity=500)
    assert (market.trades(), bid.ranked) == ([], "10.99")
