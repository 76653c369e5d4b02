"""The short sale price test (Regulation SHO, Rule 201)."""

from typing import Final

from exchange.market import Market
from exchange.orders import Order
from exchange.reasons import Reason
from exchange.terms import Side

TRIGGERED: Final = Reason("", "a trade 10% under the previous close restricts short sales", "201")
SET: Final = Reason("", "the short sale restriction was set or lifted", "201")
ENDED: Final = Reason("", "the short sale restriction has run its two days", "201")


def trigger(market: Market) -> None:
    if market.restricted_days is not None:
        market.restricted_days = 2  # this day and the next
        _restrict(market, TRIGGERED, active=True)


def set_restriction(market: Market, *, active: bool) -> None:
    """One that was set holds until it is lifted."""
    market.restricted_days = None if active else 0
    _restrict(market, SET, active=active)


def end_day(market: Market) -> None:
    if market.restricted_days:
        market.restricted_days -= 1
        _restrict(market, ENDED, active=market.restricted_days > 0)


def _restrict(market: Market, reason: Reason, *, active: bool) -> None:
    if market.restricted != active:
        market.restricted, market.limits_changed = active, True
        market.restate(reason, always=True)


def binds(market: Market, order: Order) -> bool:
    return market.restricted and order.ticket.side is Side.SHORT


def floor(market: Market, order: Order) -> int | None:
    """The lowest price at which the order may trade, if the test sets one."""
    return market.nbb + 1 if binds(market, order) and market.nbb is not None else None
