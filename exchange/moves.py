"""The few ways in which an order's state changes. Each keeps the book whole and emits its events."""

from exchange import events, ids, reasons
from exchange.commands import Request
from exchange.events import Cancelled, Filled, Noted, Posted, Trade, Withdrawn
from exchange.market import Market
from exchange.orders import BOOK, DONE, INCOMING, Order
from exchange.reasons import Reason


def note(market: Market, order: Order, reason: Reason) -> None:
    market.events.append(Noted(order, reason))


def post(market: Market, order: Order, ranked: int, shown_price: int, reason: Reason) -> None:
    """Put an incoming order in the book, last in its class."""
    was_shown, was_shown_price = order.shown, order.shown_price
    if order.terms.displayed:
        order.shown, order.shown_price = order.leaves, shown_price
    order.ranked, order.place, order.stamp = ranked, BOOK, market.next_stamp()
    ahead = market.side(order.sign).add(order)
    market.events.append(Posted(order, reason, was_shown, was_shown_price, ahead))


def reprice(market: Market, order: Order, ranked: int, shown_price: int, reason: Reason) -> None:
    """Move a resting order. It keeps its place only if its ranked price stands."""
    side, was_shown_price = market.side(order.sign), order.shown_price
    ahead: int | None = None
    if ranked == order.ranked:
        side.show(order, -order.shown)
        order.shown_price = shown_price
        side.show(order, order.shown)
    else:
        side.remove(order)
        order.ranked, order.stamp = ranked, market.next_stamp()
        if order.shown:
            order.shown_price = shown_price
        ahead = side.add(order)
    market.events.append(Posted(order, reason, order.shown, was_shown_price, ahead))


def lift(market: Market, order: Order) -> None:
    """Take an order from wherever it rests, without yet telling the feed."""
    if order.place == BOOK:
        market.side(order.sign).remove(order)
        if market.slid:
            market.slid.pop(order.id, None)
    order.place = INCOMING


def withdraw(market: Market, order: Order, reason: Reason) -> None:
    """Tell the feed that a lifted order is gone."""
    if order.shown:
        market.events.append(Withdrawn(order.feed_id, reason))
        order.shown = 0


def finish(market: Market, order: Order, reason: Reason) -> None:
    lift(market, order)
    withdraw(market, order, reason)
    order.leaves, order.place = 0, DONE
    del market.orders[order.id]


def cancel(market: Market, order: Order, reason: Reason, request: Request | None = None) -> None:
    size = order.leaves
    finish(market, order, reason)
    market.events.append(Cancelled(order, reason, size, request))


def reduce(market: Market, order: Order, size: int, reason: Reason) -> None:
    """Cut the open quantity in place, hidden size first."""
    leaves = order.leaves - size
    if leaves <= 0:
        finish(market, order, reason)
    elif order.place != BOOK:
        order.leaves = leaves
    else:
        was_shown = order.shown
        market.side(order.sign).shrink(order, leaves, min(was_shown, leaves))
        if order.shown != was_shown:
            market.events.append(Posted(order, reason, was_shown, order.shown_price, None))


def print_on(market: Market, order: Order, trade: Trade, *, shown: bool) -> None:
    """Print a trade on the order that it drew from: on its shown size, or its hidden size."""
    market.events.append(trade)
    if not shown:
        reduce(market, order, trade.size, trade.reason)
        return
    trade.feed_id, trade.shown_price = order.feed_id, order.shown_price
    trade.shown_left = order.shown - trade.size
    if order.leaves > trade.size:
        market.side(order.sign).shrink(order, order.leaves - trade.size, trade.shown_left)
    else:
        lift(market, order)
        order.shown = 0  # the print itself removes it from the feed
        finish(market, order, trade.reason)


def credit(market: Market, order: Order, trade: Trade, liquidity: str, fee: int, reason: Reason) -> None:
    """Report a fill to an order whose open quantity has already fallen."""
    order.filled += trade.size
    order.notional += trade.size * trade.price
    market.events.append(Filled(order, reason, trade, liquidity, fee * trade.size))


def match(market: Market, remover: Order, adder: Order, size: int, price: int, *, shown: bool) -> None:
    trade = Trade(market.next_execution_id(ids.MATCHED), size, price, reasons.REMOVED)
    print_on(market, adder, trade, shown=shown)
    reduce(market, remover, size, trade.reason)
    credit(market, adder, trade, events.ADDED, market.fees.add, reasons.ADDED)
    credit(market, remover, trade, events.REMOVED, market.fees.remove, reasons.REMOVED)
    market.volume += size
    market.last_sale = price
