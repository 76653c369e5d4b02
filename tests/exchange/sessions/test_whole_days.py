"""Whole days from one seed. DAY_SEEDS sets how many, for a longer run."""

import os

import pytest

from exchange import day
from exchange.times import HOUR
from tests.exchange.sessions.days import Days


@pytest.mark.parametrize("seed", range(int(os.environ.get("DAY_SEEDS", "24"))))
def test_days_of_everything_lose_no_order_and_end_with_an_empty_book(seed):
    days = Days(seed, 400)
    days.play()
    if days.market.scheduled:
        days.run_until(max(days.now, day.today(days.now, day.END) + HOUR))
        assert not days.market.orders
    assert sum(days.checkers.open.values()) == sum(order.leaves for order in days.market.orders.values())
