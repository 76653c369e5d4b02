"""An incoming order: accept it, trade, route, and post or cancel what is left."""

from exchange import matching, moves, protection, reasons, routing, sliding, validation
from exchange.commands import NewOrder
from exchange.events import Accepted, Rejected
from exchange.market import Market
from exchange.orders import DONE, Order
from exchange.prices import furthest


def submit(market: Market, ticket: NewOrder) -> None:
    order = Order(market.next_order_id(), ticket)
    fault = validation.fault(ticket)
    if fault is not None:
        order.leaves, order.place = 0, DONE
        market.events.append(Rejected(order, fault))
        return
    market.orders[order.id] = order
    market.events.append(Accepted(order, reasons.ACCEPTED))
    arrive(market, order)


def arrive(market: Market, order: Order) -> None:
    limit = order.ticket.limit
    work(market, order, _collar(market, order) if limit is None else limit)


def work(market: Market, order: Order, limit: int) -> None:
    """One pass through the book up to `limit`; then the balance routes, posts or is cancelled."""
    stopped_by = matching.take(market, order, limit)
    if not order.leaves or (order.terms.routable and routing.send(market, order, limit)):
        return
    if order.ticket.limit is None:
        moves.cancel(market, order, reasons.COLLARED if stopped_by is reasons.NO_LIQUIDITY else stopped_by)
    elif order.terms.immediate:
        moves.cancel(market, order, stopped_by)
    else:
        sliding.rest(market, order, limit)


def _collar(market: Market, order: Order) -> int:
    reference = market.national_best(-order.sign) or market.side(-order.sign).ranked.best
    return furthest(order.sign) if reference is None else protection.collar(reference, order.sign)
