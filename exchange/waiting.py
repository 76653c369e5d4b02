"""Orders that wait outside the book: for 08:00, for regular hours, for an auction or for a reopening."""

from bisect import bisect_left

from exchange import day, moves, reasons
from exchange.market import Market
from exchange.orders import INCOMING, QUEUED, Order, by_time
from exchange.prices import capped
from exchange.terms import TimeInForce


def must_wait(market: Market, order: Order) -> bool:
    terms = order.terms
    return not market.trading or terms.auction_only or (terms.time_in_force is TimeInForce.RHO and not market.regular)


def hold(market: Market, order: Order) -> None:
    terms = order.terms
    if terms.auction_only:
        words = (
            "waits for the closing auction" if terms.time_in_force is TimeInForce.ON_CLOSE else "waits for the opening"
        )
    elif market.quote_only is not None or market.halted:
        words = "waits for trading to start"
    else:
        words = "waits for 09:30" if terms.time_in_force is TimeInForce.RHO else "waits for 08:00"
    reason = reasons.QUEUED.saying(words)
    moves.withdraw(market, order, reason)
    order.place, order.stamp = QUEUED, market.next_stamp()
    market.queue[order.id] = order
    counts_as_late = terms.time_in_force is TimeInForce.RHO and market.bell == day.OPEN_CUTOFF
    if terms.late or (counts_as_late and market.listing.listed and market.offering is None):
        market.late.add(order.id)
    moves.note(market, order, reason)


def release(market: Market) -> None:
    """Line up, oldest first, the orders that have no more to wait for."""
    ready = [order for order in market.queue.values() if not must_wait(market, order)]
    market.releasing.extend([order.id for order in sorted(ready, key=by_time)])


def next_released(market: Market) -> Order | None:
    while market.releasing:
        order = market.queue.pop(market.releasing.popleft(), None)
        if order is not None:
            market.late.discard(order.id)
            order.place = INCOMING
            return order
    return None


def watch_nbbo(market: Market) -> None:
    """Keep, for each side, the prices that no later one has bettered. A late order looks its price up there."""
    for sign, peaks in ((1, market.bid_peaks), (-1, market.ask_peaks)):
        best = market.national_best(sign)
        if best is not None:
            while peaks and sign * (peaks[-1][1] - best) <= 0:
                peaks.pop()
            peaks.append((market.last_stamp, best))


def late_price(market: Market, order: Order, limit: int) -> int:
    """A late buy is priced at the lower of its limit and the highest NBB since its entry."""
    peaks = market.bid_peaks if order.sign > 0 else market.ask_peaks
    since = bisect_left(peaks, (order.stamp, 0))
    return capped(limit, peaks[since][1] if since < len(peaks) else None, order.sign)
