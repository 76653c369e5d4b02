"""The short sale price test (Regulation SHO, Rule 201)."""

from typing import Final

from exchange.market import Market
from exchange.orders import Order
from exchange.reasons import Reason
from exchange.terms import Side

TRIGGERED: Final = Reason("", "a trade 10% under the previous close restricts short sales", "201")
SET: Final = Reason("", "the short sale restriction was set", "201")


def trigger(market: Market) -> None:
    restrict(market, TRIGGERED, active=True)


def restrict(market: Market, reason: Reason, *, active: bool) -> None:
    if market.restricted != active:
        market.restricted, market.limits_changed = active, True
        market.announce(reason)


def binds(market: Market, order: Order) -> bool:
    return market.restricted and order.ticket.side is Side.SHORT


def floor(market: Market, order: Order) -> int | None:
    """The lowest price at which the order may trade, if the test sets one."""
    return market.nbb + 1 if binds(market, order) and market.nbb is not None else None
