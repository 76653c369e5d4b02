"""Post Only and Partial Post Only at Limit (Rule 11.9(c)(6) and (7)), and the orders that take one."""

from exchange import moves, prevention, protection, reasons
from exchange.market import Market
from exchange.orders import Order, by_time
from exchange.prices import DOLLAR, crosses, format_price
from exchange.reasons import Reason
from exchange.terms import SUPPLEMENTAL, Routing


def declines(market: Market, order: Order, limit: int, left: int, price: int) -> Reason | None:
    """Why the order does not take at `price`, if it does not."""
    improvement, at = order.sign * (limit - price), format_price(price)
    if order.terms.routing is Routing.POST_ONLY:
        fees = market.fees.remove - market.fees.best_add_tier
        if price < DOLLAR or improvement >= fees:
            return None
        words = f"declined to take at {at}: improvement {format_price(improvement)} < {format_price(fees)} in fees"
        return Reason("", words, "11.9(c)(6)")
    if improvement > 0:
        return None
    allowance, there = left * order.terms.max_remove_percent // 100, 0
    for resting in market.side(-order.sign).at(price):
        if resting.terms.priority_class != SUPPLEMENTAL and min(resting.terms.minimum, resting.leaves) <= left:
            there += resting.leaves
            if there > allowance:
                return Reason("", f"declined to take at {at}: more is there than the {allowance} it may", "11.9(c)(7)")
    return None


def swap(market: Market, order: Order, price: int) -> None:
    """Discretionary and Super Aggressive orders at `price` take a Post Only that declined them."""
    for taker in _takers(market, -order.sign, price):
        size = min(order.leaves, taker.leaves)
        if size < max(min(order.terms.minimum, order.leaves), min(taker.terms.minimum, taker.leaves)):
            continue
        if crosses(price, protection.bound(market, taker, price, sweep=False)[0], taker.sign):
            continue
        cuts = prevention.cuts(taker, taker.leaves, order)
        if cuts is not None:
            prevention.apply(market, taker, order, cuts)
        else:
            moves.note(market, taker, reasons.SWAPPED)
            moves.match(market, taker, order, size, price, shown=False)
        if not order.leaves:
            return


def _takers(market: Market, sign: int, price: int) -> list[Order]:
    first = []  # a Super Aggressive order takes only from the front of the queue
    for resting in market.side(sign).at(price):
        terms = resting.terms
        if not (terms.discretion or (terms.aggressive and terms.routing is Routing.SUPER_AGGRESSIVE)):
            break
        first.append(resting)
    ahead = {resting.id for resting in first}
    behind = [
        each
        for each in sorted(market.discretionary.up_to(sign, -sign * price), key=by_time)
        if each.ranked == price and each.id not in ahead
    ]
    return first + [each for each in behind if each.shown] + [each for each in behind if not each.shown]
