"""Refilling reserve orders (Rule 11.9(c)(1))."""

from exchange import moves, reasons
from exchange.events import Posted
from exchange.market import Market
from exchange.orders import BOOK, Order, by_time
from exchange.terms import ROUND_LOT


def refill(market: Market) -> None:
    depleted, market.depleted = market.depleted, {}
    for order in sorted(depleted.values(), key=by_time):
        if order.place == BOOK and order.shown < order.leaves:
            side = market.side(order.sign)
            side.remove(order)
            moves.withdraw(market, order, reasons.REFILLED)
            # A new id, so that the feed does not give the reserve away.
            order.feed_id, order.stamp = market.next_order_id(), market.next_stamp()
            order.shown = min(order.leaves, _next_size(market, order))
            market.events.append(Posted(order, reasons.REFILLED, 0, 0, side.add(order)))


def _next_size(market: Market, order: Order) -> int:
    floor, spread = order.ticket.max_floor, order.terms.replenish_range
    if not floor or not spread:
        return floor or order.leaves
    low, high = max(1, (floor - spread) // ROUND_LOT), min(floor + spread, order.leaves) // ROUND_LOT
    return order.leaves if high < low else ROUND_LOT * market.random.randint(low, high)
