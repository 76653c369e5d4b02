"""The worked examples of SR-BYX-2015-07: discretion, the internally locked book, and re-routing.

Where the filing supposes that a Post Only would not remove, the test runs on BZX's fees, under which it does not.
"""

import pytest

from tests.exchange.floor import trade


def discretionary_bid(market, fees, **terms):
    market.open(fees)
    market.away("10.00", "10.05")
    market.buy(100, "9.99")
    market.sell(100, "10.06")
    return market.buy(terms.pop("size", 100), "10.00", discretion="0.05", **terms)


def hidden_bid(market, fees):
    market.open(fees)
    market.away("10.10", "10.11")
    market.buy(100, "10.10")
    return market.buy(100, "10.11", hidden=True)


def routed_and_posted_bid(market, fees, **terms):
    market.open(fees)
    market.away("10.09", "10.10")
    market.sell(100, "10.11")
    bid = market.buy(300, "10.10", **terms)
    assert market.trades() == [trade(100, "10.10", remover=bid, venue="NYSE")]
    assert (bid.leaves, bid.ranked) == (200, "10.10")
    return bid


@pytest.mark.parametrize("fees", ["byx", "bzx"])
def test_sr_byx_2015_07_a_post_only_inside_the_discretionary_range_posts_and_is_taken(market, fees):
    bid = discretionary_bid(market, fees)
    offer = market.sell(100, "10.03", post_only=True)
    assert market.trades() == [trade(100, "10.03", adder=offer, remover=bid)]


def test_sr_byx_2015_07_a_post_only_at_the_ranked_price_removes_on_byx(market):
    bid = discretionary_bid(market, "byx")
    offer = market.sell(100, "10.00", post_only=True)
    assert market.trades() == [trade(100, "10.00", adder=bid, remover=offer)]


def test_sr_byx_2015_07_a_post_only_that_declines_the_ranked_price_is_taken_there(market):
    bid = discretionary_bid(market, "bzx")
    offer = market.sell(100, "10.00", post_only=True)
    assert market.trades() == [trade(100, "10.00", adder=offer, remover=bid)]


def test_sr_byx_2015_07_a_day_order_inside_the_discretionary_range_posts_and_is_taken(market):
    bid = discretionary_bid(market, "byx")
    offer = market.sell(100, "10.03")
    assert market.trades() == [trade(100, "10.03", adder=offer, remover=bid)]


@pytest.mark.parametrize("time_in_force", ["day", "ioc", "fok"])
def test_sr_byx_2015_07_an_order_at_the_ranked_price_removes(market, time_in_force):
    bid = discretionary_bid(market, "byx")
    offer = market.sell(100, "10.00", time_in_force=time_in_force)
    assert market.trades() == [trade(100, "10.00", adder=bid, remover=offer)]


def test_sr_byx_2015_07_a_discretionary_order_routes_at_its_full_price_and_posts_at_its_limit(market):
    bid = discretionary_bid(market, "byx", route=True, size=300)
    assert (market.routes(), bid.leaves, bid.ranked) == ([("NYSE", 100, "10.05")], 200, "10.00")
    offer = market.sell(100, "10.05")
    assert market.trades()[1:] == [trade(100, "10.05", adder=offer, remover=bid)]


def test_sr_byx_2015_07_a_post_only_takes_a_hidden_bid_on_byx(market):
    bid = hidden_bid(market, "byx")
    offer = market.sell(100, "10.11", post_only=True)
    assert market.trades() == [trade(100, "10.11", adder=bid, remover=offer)]


class TestTheInternallyLockedBook:
    @pytest.fixture
    def bid(self, market):
        return hidden_bid(market, "bzx")

    @pytest.fixture(autouse=True)
    def offer(self, market, bid):
        return market.sell(100, "10.11", post_only=True)

    def test_sr_byx_2015_07_a_post_only_that_declines_is_shown_at_the_hidden_bid(self, market, bid, offer):
        assert (market.trades(), offer.shown_at, bid.ranked) == ([], "10.11", "10.11")

    def test_sr_byx_2015_07_a_later_offer_at_that_price_posts_behind(self, market, offer):
        later = market.sell(100, "10.11")
        assert (market.trades(), later.shown_at) == ([], "10.11")
        buy = market.buy(200, "10.11")
        assert market.trades() == [trade(100, "10.11", offer, buy), trade(100, "10.11", later, buy)]

    @pytest.mark.parametrize("time_in_force", ["ioc", "fok"])
    def test_sr_byx_2015_07_an_immediate_offer_at_that_price_is_cancelled(self, market, time_in_force):
        later = market.sell(100, "10.11", time_in_force=time_in_force)
        assert (market.trades(), later.cancelled) == ([], "N")

    @pytest.mark.parametrize("price", ["10.11", "10.12"])
    def test_sr_byx_2015_07_once_the_offer_is_taken_the_bid_is_executable(self, market, bid, offer, price):
        buy = market.buy(100, price)
        sell = market.sell(100, "10.11")
        assert market.trades() == [trade(100, "10.11", offer, buy), trade(100, "10.11", bid, sell)]

    def test_sr_byx_2015_07_once_the_offer_is_cancelled_the_bid_is_executable(self, market, bid, offer):
        market.cancel(offer)
        sell = market.sell(100, "10.11")
        assert market.trades() == [trade(100, "10.11", bid, sell)]

    def test_sr_byx_2015_07_the_locked_bid_can_be_cancelled(self, market, bid, offer):
        market.cancel(bid)
        assert (bid.cancelled, offer.shown_at) == ("U", "10.11")

    @pytest.mark.parametrize("price", ["10.10", "10.05", None])
    def test_sr_byx_2015_07_a_lower_offer_trades_half_a_tick_under_the_displayed_one(self, market, bid, price):
        sell = market.sell(100, price)
        assert market.trades() == [trade(100, "10.105", adder=bid, remover=sell)]


def test_sr_byx_2015_07_a_routable_hidden_order_routes_again_when_crossed(market):
    bid = routed_and_posted_bid(market, "byx", hidden=True, route=True)
    market.away("10.08", "10.09", size=200)
    assert market.trades() == [trade(200, "10.09", remover=bid, venue="NYSE")]


def test_sr_byx_2015_07_a_post_only_that_crosses_a_super_aggressive_order_removes(market):
    bid = routed_and_posted_bid(market, "byx", routing="super_aggressive")
    offer = market.sell(200, "10.09", post_only=True)
    assert market.trades() == [trade(200, "10.10", adder=bid, remover=offer)]


def test_sr_byx_2015_07_a_super_aggressive_order_takes_a_post_only_that_locks_it(market):
    bid = routed_and_posted_bid(market, "bzx", routing="super_aggressive")
    offer = market.sell(200, "10.10", post_only=True)
    assert market.trades() == [trade(200, "10.10", adder=offer, remover=bid)]


def test_sr_byx_2015_07_a_super_aggressive_order_does_not_bypass_the_order_ahead(market):
    market.away("10.10", "10.11")
    market.buy(100, "10.10")
    market.sell(100, "10.11")
    market.buy(100, "10.10", routing="super_aggressive")
    offer = market.sell(100, "10.10", post_only=True)
    assert (market.trades(), offer.cancelled) == ([], "W")
