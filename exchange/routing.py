"""Sending an order to the away venues, and what they answer (Rule 11.13(b))."""

from typing import Final

from exchange import events, ids, moves, reasons
from exchange.away import Child, Route
from exchange.events import Routed, Trade
from exchange.market import Market
from exchange.orders import AWAY, Order
from exchange.prices import format_price, reaches

LANDING: Final = "landing"


def children(market: Market, order: Order, limit: int) -> list[Child]:
    """The IOC orders that could go out now."""
    away = market.away(-order.sign)
    if not reaches(limit, away.best, order.sign):
        return []
    route, left = market.routes.get(order.id), order.leaves
    found = []
    for venue in market.venues:
        quote = away.quotes.get(venue)
        if quote is None or quote.price != away.best or (route and (venue, quote.price) in route.tried):
            continue
        if left:
            found.append(Child(order.id, venue, quote.price, min(left, quote.size)))
            left -= found[-1].size
    return found


def send(market: Market, order: Order, limit: int) -> bool:
    """Route an incoming order if any child can be sent. While away it is not in the book."""
    sending = children(market, order, limit)
    if not sending:
        return False
    route = market.routes.setdefault(order.id, Route(order, limit))
    route.children_out = len(sending)
    order.place = AWAY
    moves.withdraw(market, order, reasons.ROUTED)
    for child in sending:
        route.tried.add((child.venue, child.price))
        market.events.append(Routed(order, reasons.ROUTED, child.venue, child.size, child.price))
        latency = market.venues[child.venue].latency_ns
        if latency:
            market.in_flight[market.timers.set(market.now + latency, LANDING).number] = child
        else:
            market.landing.append(child)
    return True


def land(market: Market, child: Child) -> Route:
    """A child reaches its venue, and trades with the quote that is there now."""
    route = market.routes[child.order_id]
    route.children_out -= 1
    order, away = route.order, market.away(-route.order.sign)
    quote = away.quotes.get(child.venue)
    size = 0
    if quote is not None and reaches(child.price, quote.price, order.sign):
        size = min(child.size, quote.size)
        away.set(child.venue, quote.price, quote.size - size)
        market.quotes_changed = True
        trade = Trade(market.next_execution_id(ids.ROUTED), size, quote.price, reasons.FILLED_AWAY)
        trade.venue = child.venue
        moves.print_on(market, order, trade, shown=False)
        moves.credit(market, order, trade, events.ROUTED, market.fees.route, reasons.FILLED_AWAY)
        market.last_sale = quote.price
    if size < child.size:
        words = f"{child.venue} left {child.size - size} at {format_price(child.price)} unfilled"
        moves.note(market, order, reasons.UNFILLED_AWAY.saying(words))
    return route
