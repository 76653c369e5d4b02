"""The consolidated last sale, and the rules that watch it."""

from exchange import short_sales, stops
from exchange.market import Market
from exchange.terms import ROUND_LOT


def record(market: Market, price: int, size: int) -> None:
    """A trade, here or away."""
    market.last_sale = price
    if market.stops.entries and size >= ROUND_LOT:
        stops.elect(market, price)
    if price <= market.restricted_at:
        short_sales.trigger(market)
