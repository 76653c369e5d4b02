"""An incoming order: accept it, trade, route, and post or cancel what is left."""

from typing import Final

from exchange import admission, matching, moves, pegs, protection, reasons, routing, sliding, stops, validation, waiting
from exchange.commands import NewOrder
from exchange.events import Accepted, Rejected
from exchange.market import Market
from exchange.orders import Order
from exchange.prices import capped, furthest
from exchange.reasons import Reason
from exchange.terms import SUPPLEMENTAL

EXPIRY: Final = "expiry"


def submit(market: Market, ticket: NewOrder) -> None:
    fault = validation.fault(ticket) or validation.entry_fault(market, ticket)
    reason = reasons.MINIMUM_DISREGARDED if ticket.terms.min_quantity and not ticket.terms.minimum else reasons.ACCEPTED
    if fault is None and (ticket.terms.auction_only or not (market.trading and market.regular)):
        fault = admission.fault(market, ticket)
        if fault is None and market.in_corporate_ipo():
            ticket, changes = admission.for_a_corporate_ipo(ticket)
            reason = reasons.CONVERTED.saying(f"in an IPO {', '.join(changes)}") if changes else reason
    order, terms = Order(market.next_order_id(), ticket), ticket.terms
    if fault is not None:
        order.reject()
        market.events.append(Rejected(order, fault))
        return
    market.orders[order.id] = order
    market.events.append(Accepted(order, reason))
    if terms.expires_at is not None:
        market.expiries[order.id] = market.timers.set(terms.expires_at, EXPIRY, order.id)
    if ticket.stop is None:
        arrive(market, order)
    else:
        stops.lay(market, order)


def arrive(market: Market, order: Order) -> None:
    limit = order.ticket.limit
    if (order.terms.may_wait or not market.trading) and waiting.must_wait(market, order):
        waiting.hold(market, order)
    elif order.terms.peg is not None:
        _arrive_pegged(market, order)
    elif limit is None and not market.regular:
        moves.cancel(market, order, reasons.NOT_NOW.saying("a market order trades only in regular hours"))
    elif limit is None:
        work(market, order, _collar(market, order))
    elif not (order.terms.immediate or order.terms.discretion) and sliding.is_clear(market, order.sign, limit):
        moves.post(market, order, limit, limit, reasons.POSTED)  # as most orders do
    else:
        work(market, order, order.full_price() if order.terms.discretion else limit)


def work(market: Market, order: Order, limit: int) -> None:
    """A pass through the book up to `limit`; then the balance routes, posts or is cancelled."""
    terms, own_limit = order.terms, order.ticket.limit
    stopped_by = _take(market, order, limit)
    if not order.leaves or (terms.routable and routing.send(market, order, limit)):
        return
    if order.is_market():
        moves.cancel(market, order, reasons.COLLARED if stopped_by is reasons.NO_LIQUIDITY else stopped_by)
    elif terms.immediate:
        moves.cancel(market, order, stopped_by)
    else:
        sliding.rest(market, order, own_limit if terms.discretion and own_limit is not None else limit)


def _take(market: Market, order: Order, limit: int) -> Reason:
    while True:
        price, leaves, crossed = limit, order.leaves, market.is_crossed()
        if order.terms.discretion:
            price = capped(protection.reach(market, order), order.ticket.limit, -order.sign)
        stopped_by = matching.take(market, order, price)
        if crossed or market.restricted:
            market.update_nbbo()
        # The crossed-market limit moves with the NBBO. An order that will post or route must first clear this book.
        if not (crossed and 0 < order.leaves < leaves and (order.terms.routable or not order.never_posts())):
            return stopped_by


def _arrive_pegged(market: Market, order: Order) -> None:
    price = pegs.price(market, order)
    if not isinstance(price, Reason):
        if order.terms.priority_class == SUPPLEMENTAL:
            sliding.rest(market, order, price)
        else:
            work(market, order, price)
    elif order.terms.immediate or price is reasons.PEG_PAST_LIMIT:
        moves.cancel(market, order, price)
    else:
        moves.park(market, order, price)
    if order.leaves:
        market.pegs[order.id] = None if isinstance(price, Reason) else sliding.peg_price(market, order, price)
        market.unchecked[order.id] = order
        if order.terms.displayed:
            market.shown_pegs[order.id] = order


def _collar(market: Market, order: Order) -> int:
    reference = market.national_best(-order.sign) or matching.first_price(market, order)
    return furthest(order.sign) if reference is None else protection.collar(reference, order.sign)
