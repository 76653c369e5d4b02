"""Where an order rests when its price would lock or cross an away quote (Rule 11.9(g))."""

from exchange import moves, reasons
from exchange.market import Market
from exchange.orders import Order, by_time
from exchange.prices import MAX_PRICE, MIN_PRICE, crosses, reaches, tick_behind
from exchange.terms import HIDDEN


def rest(market: Market, order: Order, limit: int) -> None:
    sign, away = order.sign, market.away(-order.sign).best
    if away is None or order.terms.iso or not reaches(limit, away, sign):
        moves.post(market, order, limit, limit, reasons.POSTED)
    elif not order.terms.displayed:
        moves.post(market, order, away, away, reasons.POSTED if away == limit else reasons.HIDDEN_AT_LOCK)
    elif MIN_PRICE <= tick_behind(away, sign) <= MAX_PRICE:
        moves.post(market, order, away, tick_behind(away, sign), reasons.SLID)
        market.slid[order.id] = order
    else:
        moves.cancel(market, order, reasons.WOULD_LOCK)


def follow_quotes(market: Market) -> None:
    """Unslide, or re-rank, what the away quotes have left or reached."""
    orders = list(market.slid.values())
    for sign in (1, -1):
        away = market.away(-sign).best
        if away is not None:
            orders += market.side(sign).members(HIDDEN, away + sign)
    for order in sorted(orders, key=by_time):
        away = market.away(-order.sign).best
        if not order.shown:
            assert away is not None
            moves.reprice(market, order, away, away, reasons.HIDDEN_AT_LOCK)
        elif crosses(order.ranked, away, order.sign):
            del market.slid[order.id]
            moves.reprice(market, order, order.shown_price, order.shown_price, reasons.RANKED_AS_SHOWN)
        elif order.ranked != away:
            del market.slid[order.id]
            moves.reprice(market, order, order.ranked, order.ranked, reasons.UNSLID)
