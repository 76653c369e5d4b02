"""One symbol's core: runs a command or a timer to its end, and returns what happened."""

from exchange import amending, entry, reasons, routing, settling, short_sales, stops, tape
from exchange.away import Child
from exchange.commands import (
    AwayQuote,
    AwayTrade,
    Cancel,
    Command,
    CommandError,
    NewOrder,
    Request,
    RestrictShorts,
    SetBands,
)
from exchange.events import BandsChanged, Event
from exchange.market import Market
from exchange.orders import AWAY, INCOMING
from exchange.prices import MAX_PRICE, MIN_PRICE
from exchange.validation import price_fault


def apply(market: Market, command: Command, now: int) -> list[Event]:
    market.now = now
    if isinstance(command, NewOrder):
        entry.submit(market, command)
    elif isinstance(command, Request):
        order = market.orders.get(command.order_id)
        if order is None:
            raise CommandError(f"{market.symbol} has no such open order")
        amending.amend(market, order, command)
    elif isinstance(command, AwayQuote):
        _quote(market, command)
    elif isinstance(command, AwayTrade):
        _check_venue(market, command.venue)
        _check_price("price", command.price, on_tick=False)
        tape.record(market, command.price, command.size)
    elif isinstance(command, SetBands):
        market.lower, market.upper, market.limits_changed = command.lower, command.upper, True
        market.events.append(BandsChanged(command.lower, command.upper, reasons.MARKET_DATA))
    elif isinstance(command, RestrictShorts):
        short_sales.restrict(market, short_sales.SET, active=command.active)
    return _conclude(market)


def fire_timer(market: Market) -> list[Event]:
    timer = market.timers.pop()
    market.now = timer.due
    if timer.kind == routing.LANDING:
        market.landing.append(market.in_flight.pop(timer.number))
    elif timer.kind == entry.EXPIRY:
        amending.amend(market, market.orders[timer.subject], Cancel(market.symbol, timer.subject, "", reasons.EXPIRED))
    return _conclude(market)


def _conclude(market: Market) -> list[Event]:
    settling.settle(market)
    while market.landing or market.elected:
        if market.landing:
            _land(market, market.landing.popleft())
        elif (stop := stops.next_elected(market)) is not None:
            entry.arrive(market, stop)
        settling.settle(market)
    events, market.events = market.events, []
    return events


def _land(market: Market, child: Child) -> None:
    route = routing.land(market, child)
    if route.children_out:
        return
    settling.settle(market)
    order, limit = route.order, route.order.ticket.limit
    if order.place == AWAY:
        order.place = INCOMING
    requests, route.requests = route.requests, []
    # Requests get their answers before an expiry or a disconnect can end the order.
    for request in sorted(requests, key=lambda each: isinstance(each, Cancel) and each.unsolicited is not None):
        amending.amend(market, order, request)
    if order.leaves and order.ticket.limit == limit:
        entry.work(market, order, route.limit)
    elif order.leaves:
        del market.routes[order.id]
        entry.arrive(market, order)
    if order.place != AWAY:
        market.routes.pop(order.id, None)


def _quote(market: Market, quote: AwayQuote) -> None:
    _check_venue(market, quote.venue)
    _check_price("bid", quote.bid, on_tick=True)
    _check_price("ask", quote.ask, on_tick=True)
    market.away_bids.set(quote.venue, quote.bid, quote.bid_size)
    market.away_asks.set(quote.venue, quote.ask, quote.ask_size)
    market.limits_changed = market.quote_arrived = True


def _check_price(name: str, price: int | None, *, on_tick: bool) -> None:
    if price is not None and (on_tick or not MIN_PRICE <= price <= MAX_PRICE):
        fault = price_fault(name, price)
        if fault is not None:
            raise CommandError(fault)


def _check_venue(market: Market, venue: str) -> None:
    if venue not in market.venues:
        raise CommandError(f"unknown away venue {venue}: there are {', '.join(market.venues) or 'none'}")
