"""Stop and stop limit orders (Rule 11.9(c)(17) and (18))."""

from heapq import heappop, heappush

from exchange import reasons
from exchange.events import Noted
from exchange.market import Market
from exchange.orders import DORMANT, ELECTED, INCOMING, Order


def lay(market: Market, order: Order) -> None:
    order.place, order.stamp = DORMANT, market.next_stamp()
    index(market, order)
    market.events.append(Noted(order, reasons.DORMANT))


def index(market: Market, order: Order) -> None:
    assert order.ticket.stop is not None
    market.stops.add(order, order.sign * order.ticket.stop)


def elect(market: Market, price: int) -> None:
    """The elected wait until the order that caused the trade has finished."""
    for order in market.stops.up_to(1, price) + market.stops.up_to(-1, -price):
        market.stops.discard(order)
        order.place = ELECTED
        heappush(market.elected, (order.stamp, order.id))
        market.events.append(Noted(order, reasons.ELECTED))


def next_elected(market: Market) -> Order | None:
    while market.elected:
        order = market.orders.get(heappop(market.elected)[1])
        if order is not None and order.place == ELECTED:
            order.place = INCOMING
            return order
    return None
