"""A symbol's state as plain JSON values, and back. Taken between commands, when nothing is under way.

Data directories hold this form, so a later release must go on reading it.
"""

from collections import deque
from dataclasses import asdict, astuple, fields
from typing import Any, Final

from exchange import commands as c
from exchange import terms as t
from exchange.away import Child, Route
from exchange.events import AuctionUpdate
from exchange.market import Market
from exchange.orders import AWAY, BOOK, DONE, DORMANT, ELECTED, PARKED, QUEUED, Order, PegPrice, by_time
from exchange.reasons import MARKET_DATA, Reason
from exchange.rules import AwayVenue
from exchange.states import Luld, Offering, QuoteOnly
from exchange.timers import Timer

Json = dict[str, Any]

VALUES: Final = (
    *("now", "bell", "regular", "halted", "status", "trading", "previous_close", "official_close", "nbb", "nbo"),
    *("last_sale", "volume", "lower", "upper", "restricted", "restricted_days", "wide", "limits_changed"),
    *("quote_arrived", "information_is_stale", "last_order_id", "executions", "last_stamp"),
)
ORDER_SETS: Final = ("depleted", "shown_pegs", "aggressive", "swept_shorts", "unchecked", "queue")
PRICE_INDEXES: Final = ("discretionary", "stops")
TUPLE_LISTS: Final = ("elected", "last_inputs", "bid_peaks", "ask_peaks")

_PLACES: Final = {place: place for place in (BOOK, PARKED, DORMANT, ELECTED, QUEUED, AWAY, DONE)}
_WORDS: Final[dict[str, Any]] = {
    "time_in_force": t.TimeInForce,
    "slide": t.Slide,
    "routing": t.Routing,
    "strategy": t.Strategy,
    "peg": t.Peg,
}


def orders_of(market: Market) -> list[Order]:
    """The open ones, and any that ended while its children are still out."""
    return [*market.orders.values(), *[route.order for route in market.routes.values() if not route.order.leaves]]


def dump_orders(orders: list[Order]) -> Json:
    """In columns, which JSON reads twice as fast as rows. What many orders share is written once, as a profile."""
    numbers: dict[tuple[str, int, int, str, str], int] = {}
    profiles: list[list[Any]] = []
    profile_numbers, states = [], []
    for order in orders:
        ticket = order.ticket
        key = (ticket.symbol, id(ticket.owner), id(ticket.terms), ticket.memo, ticket.side)
        number = numbers.get(key)
        if number is None:
            number = numbers[key] = len(profiles)
            terms = {each.name: getattr(ticket.terms, each.name) for each in fields(t.Terms) if each.init}
            terms["prevention"] = ticket.terms.prevention and astuple(ticket.terms.prevention)
            profiles.append([ticket.symbol, astuple(ticket.owner), terms, ticket.memo, ticket.side])
        profile_numbers.append(number)
        if not _rests_as_entered(order):
            resting = [order.place, order.leaves, order.filled, order.ranked, order.feed_id, order.shown]
            states.append([order.id, *resting, order.shown_price, order.notional, ticket.stop, ticket.max_floor])
    return {
        "profiles": profiles,
        "id": [order.id for order in orders],
        "profile": profile_numbers,
        "client_id": [order.ticket.client_id for order in orders],
        "quantity": [order.ticket.quantity for order in orders],
        "limit": [order.ticket.limit for order in orders],
        "stamp": [order.stamp for order in orders],
        "states": states,
    }


def _rests_as_entered(order: Order) -> bool:
    ticket = order.ticket
    return (
        order.place == BOOK
        and order.leaves == order.shown == ticket.quantity
        and order.ranked == order.shown_price == ticket.limit
        and order.feed_id == order.id
        and not (order.filled or ticket.max_floor)
        and ticket.stop is None
    )


def load_orders(table: Json) -> dict[int, Order]:
    profiles = [
        (symbol, c.Participant(*owner), _terms(terms), memo, t.Side(side))
        for symbol, owner, terms, memo, side in table["profiles"]
    ]
    orders: dict[int, Order] = {}
    quantities, limits = _shared(table["quantity"]), _shared(table["limit"])
    for order_id, profile, client_id, quantity, limit, stamp in zip(
        table["id"], table["profile"], table["client_id"], quantities, limits, table["stamp"], strict=True
    ):
        symbol, owner, terms, memo, side = profiles[profile]
        ticket = c.NewOrder(symbol, owner, client_id, side, quantity, limit, terms, memo)
        order = orders[order_id] = Order(order_id, ticket)
        order.place, order.stamp, order.shown = BOOK, stamp, quantity
        order.ranked = order.shown_price = limit or 0
    for row in table["states"]:
        order = orders[row[0]]
        order.place, order.leaves, order.filled, order.ranked = _PLACES[row[1]], row[2], row[3], row[4]
        order.feed_id, order.shown, order.shown_price, order.notional = row[5], row[6], row[7], row[8]
        order.ticket.stop, order.ticket.max_floor = row[9], row[10]
    return orders


def _shared(values: list[Any]) -> list[Any]:
    """One object for each size or price, as in a running exchange."""
    first: dict[Any, Any] = {}
    return list(map(first.setdefault, values, values))


def dump(market: Market) -> Json:
    """Its orders are named by id. They go in a table of their own, with those that others remember."""
    period, update = market.quote_only, market.information
    state: Json = {name: getattr(market, name) for name in (*VALUES, *TUPLE_LISTS)}
    state |= {name: list(getattr(market, name)) for name in ("orders", *ORDER_SETS)}
    state |= {
        name: [[key, order.id] for key, order in getattr(market, name).entries.values()] for name in PRICE_INDEXES
    }
    state |= {name: list(getattr(market, name).items()) for name in ("held", "pegs", "expiries", "in_flight")}
    return state | {
        "venues": [astuple(venue) for venue in market.venues.values()],
        "random": market.random.getstate()[1],
        "timers": [market.timers.count, list(market.timers.pending)],
        "away": [list(side.quotes.items()) for side in (market.away_bids, market.away_asks)],
        "quote_only": period and [period.announced_end, period.timer, period.indicative],
        "offering": market.offering and astuple(market.offering),
        "luld": asdict(market.luld) | {"sales": list(market.luld.sales)},
        "late": sorted(market.late),
        "information": update and astuple(update)[:6],
        "information_timer": market.information_timer,
        "routes": [_dump_route(route) for route in market.routes.values()],
    }


def load(market: Market, state: Json, orders: dict[int, Order]) -> None:
    """Into a market that is as its constructor left it."""
    for name in VALUES:
        setattr(market, name, state[name])
    for name in TUPLE_LISTS:
        setattr(market, name, [tuple(each) for each in state[name]])
    for name in ("orders", *ORDER_SETS):
        # A set may name an order that has since ended; the core would pass over it.
        setattr(market, name, {order.id: order for order in map(orders.get, state[name]) if order is not None})
    for name in PRICE_INDEXES:
        for key, order_id in state[name]:
            getattr(market, name).add(orders[order_id], key)
    for order in sorted(market.orders.values(), key=by_time):
        if order.place == BOOK:
            market.side(order.sign).add(order)
    market.held = dict(state["held"])
    market.pegs = {key: price and PegPrice(*price) for key, price in state["pegs"]}
    market.expiries = {key: Timer(*timer) for key, timer in state["expiries"]}
    market.in_flight = {key: Child(*child) for key, child in state["in_flight"]}
    market.routes = {row[0]: _load_route(row, orders) for row in state["routes"]}
    market.venues = {row[0]: AwayVenue(*row) for row in state["venues"]}
    market.random.setstate((3, tuple(state["random"]), None))
    market.timers.restore(state["timers"][0], [Timer(*timer) for timer in state["timers"][1]])
    for side, quotes in zip((market.away_bids, market.away_asks), state["away"], strict=True):
        for venue, (price, size) in quotes:
            side.set(venue, price, size)
    _load_phase(market, state)


def _load_phase(market: Market, state: Json) -> None:
    period, offering, luld, update = (state[name] for name in ("quote_only", "offering", "luld", "information"))
    market.quote_only = period and QuoteOnly(period[0], _timer(period[1]), [(time, price) for time, price in period[2]])
    market.offering = offering and Offering(offering[0], offering[1], _timer(offering[2]))
    timers = {name: _timer(luld[name]) for name in ("review", "limit_state")}
    market.luld = Luld(
        **luld | timers | {"sales": deque(luld["sales"]), "fixed": luld["fixed"] and tuple(luld["fixed"])}
    )
    market.late = set(state["late"])
    market.information = update and AuctionUpdate(
        update[0], update[1], update[2], update[3], update[4], update[5], MARKET_DATA
    )
    market.information_timer = _timer(state["information_timer"])


def _timer(row: list[Any] | None) -> Timer | None:
    return None if row is None else Timer(*row)


def _terms(given: Json) -> t.Terms:
    words = {name: given[name] and kind(given[name]) for name, kind in _WORDS.items()}
    if (prevention := given["prevention"]) is not None:
        words["prevention"] = t.Prevention(t.Modifier(prevention[0]), t.Level(prevention[1]), prevention[2])
    return t.Terms(**given | words)


def _dump_route(route: Route) -> list[Any]:
    requests = [[isinstance(request, c.Cancel), asdict(request)] for request in route.requests]
    return [route.order.id, route.limit, route.children_out, route.replaced, sorted(route.tried), requests]


def _load_route(row: list[Any], orders: dict[int, Order]) -> Route:
    requests: list[c.Request] = [
        c.Cancel(**given | {"unsolicited": given["unsolicited"] and Reason(*given["unsolicited"])})
        if is_cancel
        else c.Replace(**given | {"side": given["side"] and t.Side(given["side"])})
        for is_cancel, given in row[5]
    ]
    return Route(orders[row[0]], row[1], row[2], row[3], {(venue, price) for venue, price in row[4]}, requests)
