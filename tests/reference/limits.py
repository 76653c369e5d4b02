"""How far an order may go when it takes."""

from tests.reference.market import Market
from tests.reference.orders import Order
from tests.reference.prices import BUY, CENT, beyond, tightest


def collar(sign: int, reference: int | None) -> int | None:
    return None if reference is None else reference + sign * max(50 * CENT, reference * 5 // 100)


def full_price(order: Order, asked: int | None) -> int | None:
    return None if asked is None else asked + order.sign * order.terms.discretion


def protected_limit(market: Market, sign: int) -> int | None:
    if beyond(BUY, *market.nbbo()):
        best = market.national_best(-sign)
        return best + sign * max(5 * CENT, best * 5 // 1000)
    return market.best_away(-sign)


def legal_limit(market: Market, order: Order) -> int | None:
    """Bands and Rule 201, which no instruction sets aside."""
    bid = market.barred_bid(order)
    # One unit above the bid, not one tick, because a half-cent price is above it too.
    return tightest(order.sign, [market.band(order.sign), None if bid is None else bid + 1])


def taking_limit(market: Market, order: Order, price: int | None, sweep: bool = False) -> int | None:
    protected = None if sweep else protected_limit(market, order.sign)
    return tightest(order.sign, [price, legal_limit(market, order), protected])


def discretion_reach(market: Market, order: Order) -> int | None:
    """For a resting order. Discretion gets no allowance for a crossed market."""
    if not order.terms.discretion:
        return None
    price = tightest(order.sign, [full_price(order, order.limit), market.best_away(-order.sign)])
    return taking_limit(market, order, price)
