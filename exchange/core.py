"""One symbol's core: runs a command or a timer to its end, and returns what happened."""

from exchange import (
    amending,
    bands,
    controls,
    entry,
    halts,
    information,
    moves,
    reasons,
    routing,
    schedule,
    settling,
    stops,
    waiting,
)
from exchange.away import Child
from exchange.commands import Cancel, Command, CommandError, NewOrder, Request
from exchange.events import Event
from exchange.market import Market
from exchange.orders import AWAY, INCOMING
from exchange.timers import Timer


def begin(market: Market) -> list[Event]:
    schedule.begin(market)
    return _conclude(market)


def apply(market: Market, command: Command, now: int) -> list[Event]:
    market.now, market.information_is_stale = now, True
    if isinstance(command, NewOrder):
        entry.submit(market, command)
    elif isinstance(command, Request):
        order = market.orders.get(command.order_id)
        if order is None:
            raise CommandError(f"{market.symbol} has no such open order")
        amending.amend(market, order, command)
    else:
        controls.apply(market, command)
    return _conclude(market)


def fire_timer(market: Market) -> list[Event]:
    timer = market.timers.pop()
    market.now = timer.due
    if timer.kind == information.UPDATE:
        information.publish(market)
    else:
        market.information_is_stale = True
        _ring(market, timer)
    return _conclude(market)


def _ring(market: Market, timer: Timer) -> None:
    if timer.kind == routing.LANDING:
        market.landing.append(market.in_flight.pop(timer.number))
    elif timer.kind == entry.EXPIRY:
        amending.end(market, market.orders[timer.subject], reasons.EXPIRED)
    elif timer.kind == schedule.BELL:
        schedule.ring(market, timer.subject)
    elif timer.kind == bands.REVIEW:
        bands.review(market)
    elif timer.kind == bands.PAUSE:
        halts.pause(market, timer.subject)
    elif timer.kind == halts.PERIOD_END:
        halts.end_period(market)
    elif timer.kind == halts.LOOK:
        halts.look(market)
    elif timer.kind == halts.IPO_START and market.offering is not None:
        halts.start_ipo(market, market.offering.issue_price, market.offering.minutes)


def _conclude(market: Market) -> list[Event]:
    settling.settle(market)
    while market.landing or market.releasing or (market.elected and market.trading) or market.luld.stale:
        if market.landing:
            _land(market, market.landing.popleft())
        elif market.releasing or (market.elected and market.trading):
            order = waiting.next_released(market) or stops.next_elected(market)
            if order is not None:
                entry.arrive(market, order)
        else:
            bands.review(market)
        settling.settle(market)
    if market.upper is not None or market.luld.limit_state is not None:
        bands.watch_limit_state(market)
    if market.late:
        waiting.watch_nbbo(market)
    events, market.events = market.events, []
    return events


def _land(market: Market, child: Child) -> None:
    route = routing.land(market, child)
    if route.children_out:
        return
    settling.settle(market)
    order = route.order
    if order.place == AWAY:
        order.place = INCOMING
    requests, route.requests = route.requests, []
    # Requests get their answers before an expiry or a disconnect can end the order.
    for request in sorted(requests, key=lambda each: isinstance(each, Cancel) and each.unsolicited is not None):
        amending.amend(market, order, request)
    if order.leaves and not market.trading and order.never_posts():
        moves.cancel(market, order, reasons.HALTED.saying("trading stopped while it was away"))
    elif order.leaves and market.trading and not route.replaced and (market.regular or not order.is_market()):
        entry.work(market, order, route.limit)
    elif order.leaves:
        del market.routes[order.id]
        entry.arrive(market, order)
    if order.place != AWAY:
        market.routes.pop(order.id, None)
