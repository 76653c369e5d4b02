"""Cancel and replace (Rules 11.9(e) and 11.12(a)(4))."""

from dataclasses import replace as changed

from exchange import entry, moves, reasons, validation
from exchange.commands import Cancel, NewOrder, Replace, Request
from exchange.events import Pending, Refused, Replaced
from exchange.market import Market
from exchange.orders import AWAY, DONE, Order
from exchange.reasons import Reason
from exchange.terms import SIGNS


def amend(market: Market, order: Order, request: Request) -> None:
    if isinstance(request, Cancel) and request.unsolicited is not None:
        _withdraw(market, order, request, request.unsolicited)
        return
    fault = _obstacle(market, order)
    if fault is not None:
        market.events.append(Refused(order, fault, request))
    elif order.place == AWAY:
        market.routes[order.id].requests.append(request)
        market.events.append(Pending(order, reasons.PENDING, request))
    elif isinstance(request, Replace):
        _replace(market, order, request)
    else:
        moves.cancel(market, order, reasons.REQUESTED, request)


def _withdraw(market: Market, order: Order, request: Cancel, reason: Reason) -> None:
    if order.place == AWAY:
        market.routes[order.id].requests.append(request)
    elif order.place != DONE:
        moves.cancel(market, order, reason)


def _obstacle(market: Market, order: Order) -> Reason | None:
    if order.place == DONE:
        return reasons.TOO_LATE
    if order.terms.immediate:
        return reasons.IMMEDIATE
    if any(isinstance(each, Cancel) for each in market.waiting_requests(order)):
        return reasons.ALREADY_PENDING
    return None


def _replace(market: Market, order: Order, request: Replace) -> None:
    old, new = order.ticket, _new_ticket(order.ticket, request)
    fault = _fault(old, new)
    if fault is not None:
        market.events.append(Refused(order, fault, request))
        if request.cancel_if_refused:
            moves.cancel(market, order, reasons.REQUESTED.saying("the replace was refused"))
        return
    growth = new.quantity - old.quantity
    if order.leaves + growth <= 0:
        moves.cancel(market, order, reasons.REQUESTED.saying("the new quantity leaves nothing open"), request)
        return
    order.ticket = new
    if growth <= 0 and new.limit == old.limit:
        moves.reduce(market, order, -growth, reasons.KEPT_PRIORITY)
        market.events.append(Replaced(order, reasons.KEPT_PRIORITY, old.client_id))
        return
    moves.lift(market, order)
    order.leaves += growth
    market.events.append(Replaced(order, reasons.LOST_PRIORITY, old.client_id))
    if order.id not in market.routes:  # else it is coming home, and goes on from there
        market.update_nbbo()
        entry.arrive(market, order)


def _new_ticket(old: NewOrder, request: Replace) -> NewOrder:
    limit = old.limit if request.limit is None else request.limit
    return changed(
        old,
        client_id=request.client_id,
        side=request.side or old.side,
        quantity=old.quantity if request.quantity is None else request.quantity,
        limit=None if request.to_market else limit,
        stop=old.stop if request.stop is None else request.stop,
        max_floor=old.max_floor if request.max_floor is None else request.max_floor,
    )


def _fault(old: NewOrder, new: NewOrder) -> Reason | None:
    if SIGNS[new.side] != SIGNS[old.side]:
        return reasons.INVALID.saying("a replace cannot turn a buy into a sell, or a sell into a buy")
    if old.limit is None and new.limit is not None and old.terms.peg is None:
        return reasons.INVALID.saying("a replace cannot turn a market order into a limit order")
    # A quantity of zero is a way to end the order.
    return validation.fault(changed(new, quantity=1) if new.quantity == 0 else new)
