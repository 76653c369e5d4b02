"""After a bug has raised in a core: its book cannot be trusted, so the symbol is emptied and halted."""

from typing import Final

from exchange import day, reasons, schedule, snapshot
from exchange.commands import Cancel, Command, NewOrder, Request
from exchange.events import Cancelled, Event, Rejected, Report, Withdrawn
from exchange.market import Market
from exchange.orders import DONE, Order
from exchange.rules import Rules

FAILED: Final = reasons.ADMIN.saying("an internal error halted this symbol; the exchange's log has the details")
_HOLDING_ORDERS: Final = (
    *snapshot.ORDER_SETS,
    *snapshot.PRICE_INDEXES,
    *("orders", "bids", "asks", "held", "pegs", "elected", "expiries", "releasing", "late", "routes", "in_flight"),
    *("landing", "timers", "quote_only", "information", "information_timer"),
)


def salvage(market: Market, command: Command | None) -> list[Event]:
    """What had happened before the error, and then the end of every open order."""
    events, market.events = market.events, []
    unanswered = None if any(isinstance(event, Report) for event in events) else command
    if isinstance(unanswered, NewOrder):
        order = Order(market.next_order_id(), unanswered)
        order.reject()
        events.append(Rejected(order, FAILED))
    for order in market.orders.values():
        if order.shown:
            events.append(Withdrawn(order.feed_id, FAILED))
        size, order.leaves, order.shown, order.place = order.leaves, 0, 0, DONE
        if size:  # else it had been filled, and was on its way out
            events.append(Cancelled(order, FAILED, size, _request(order, unanswered)))
    watched = [(side.touched, list(side.depth)) for side in (market.bids, market.asks)]
    blank = Market(Rules(()), market.listing, market.slot, market.now)
    for name in _HOLDING_ORDERS:
        setattr(market, name, getattr(blank, name))
    for side, (touched, prices) in zip((market.bids, market.asks), watched, strict=True):
        side.touched = None if touched is None else touched.union(prices)
    market.halted = True
    market.luld.review = market.luld.limit_state = None
    if market.scheduled:
        due, bell = day.next_bell(market.now)
        market.timers.set(due, schedule.BELL, bell, first=True)
    market.restate(FAILED, always=True)
    market.update_nbbo()
    events, market.events = events + market.events, []
    return events


def _request(order: Order, command: Command | None) -> Request | None:
    """The owner's cancel or replace that raised, which the order's end answers."""
    if not isinstance(command, Request) or command.order_id != order.id:
        return None
    return None if isinstance(command, Cancel) and command.unsolicited is not None else command
