"""One order's pass through the other side of the book.

The pass is planned first and carried out afterwards, so that an all-or-nothing order that falls
short has touched nothing.
"""

from typing import NamedTuple

from exchange import moves, protection, reasons
from exchange.market import Market
from exchange.orders import Order
from exchange.prices import reaches
from exchange.reasons import Reason
from exchange.terms import DISPLAYED, TimeInForce


class Step(NamedTuple):
    resting: Order
    size: int
    price: int
    shown: bool


def take(market: Market, order: Order, limit: int) -> Reason:
    """Trade what the order may, up to `limit`, and say why it went no further."""
    contra = market.side(-order.sign)
    if not reaches(limit, contra.ranked.best, order.sign):
        return reasons.NO_LIQUIDITY
    bound, cut_short = protection.bound(market, order, limit)
    steps = plan(market, order, bound)
    if order.terms.time_in_force is TimeInForce.FOK and sum(step.size for step in steps) < order.leaves:
        return reasons.FOK_SHORT
    for step in steps:
        moves.match(market, order, step.resting, step.size, step.price, shown=step.shown)
    if cut_short is not None and order.leaves and reaches(limit, contra.ranked.best, order.sign):
        moves.note(market, order, cut_short)
        return cut_short
    return reasons.NO_LIQUIDITY


def plan(market: Market, order: Order, bound: int) -> list[Step]:
    contra, left = market.side(-order.sign), order.leaves
    steps: list[Step] = []
    for price in contra.prices_to(bound):
        level = contra.levels[price]
        for priority_class in sorted(level):
            for resting in level[priority_class].values():
                size = min(left, resting.leaves)
                steps.append(Step(resting, size, price, priority_class == DISPLAYED))
                left -= size
                if not left:
                    return steps
    return steps
