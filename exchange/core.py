"""One symbol's core: runs a command or a timer to its end, and returns what happened."""

from exchange import amending, entry, routing, sliding
from exchange.away import Child
from exchange.commands import AwayQuote, AwayTrade, Command, CommandError, NewOrder, Request
from exchange.events import Event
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
        market.last_sale = command.price
    return _conclude(market)


def fire_timer(market: Market) -> list[Event]:
    timer = market.timers.pop()
    market.now = timer.due
    market.landing.append(market.in_flight.pop(timer.number))
    return _conclude(market)


def _conclude(market: Market) -> list[Event]:
    _settle(market)
    while market.landing:
        _land(market, market.landing.popleft())
    events, market.events = market.events, []
    return events


def _settle(market: Market) -> None:
    if market.quotes_changed:
        market.quotes_changed = False
        sliding.follow_quotes(market)
    market.update_nbbo()


def _land(market: Market, child: Child) -> None:
    route = routing.land(market, child)
    _settle(market)
    if route.children_out:
        return
    order, limit = route.order, route.order.ticket.limit
    if order.place == AWAY:
        order.place = INCOMING
    requests, route.requests = route.requests, []
    for request in requests:
        amending.amend(market, order, request)
    if order.leaves and order.ticket.limit == limit:
        entry.work(market, order, route.limit)
    elif order.leaves:
        del market.routes[order.id]
        entry.arrive(market, order)
    if order.place != AWAY:
        market.routes.pop(order.id, None)
    _settle(market)


def _quote(market: Market, quote: AwayQuote) -> None:
    _check_venue(market, quote.venue)
    _check_price("bid", quote.bid, on_tick=True)
    _check_price("ask", quote.ask, on_tick=True)
    market.away_bids.set(quote.venue, quote.bid, quote.bid_size)
    market.away_asks.set(quote.venue, quote.ask, quote.ask_size)
    market.quotes_changed = True


def _check_price(name: str, price: int | None, *, on_tick: bool) -> None:
    if price is not None and (on_tick or not MIN_PRICE <= price <= MAX_PRICE):
        fault = price_fault(name, price)
        if fault is not None:
            raise CommandError(fault)


def _check_venue(market: Market, venue: str) -> None:
    if venue not in market.venues:
        raise CommandError(f"unknown away venue {venue}: there are {', '.join(market.venues) or 'none'}")
