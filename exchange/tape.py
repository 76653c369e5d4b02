"""The consolidated last sale, and the rules that watch it in regular hours."""

from exchange import bands, short_sales, stops
from exchange.market import Market
from exchange.terms import ROUND_LOT


def record(market: Market, price: int, size: int) -> None:
    """A trade, here or away."""
    market.last_sale = price
    if not market.regular:
        return
    if market.stops.entries and size >= ROUND_LOT:
        stops.elect(market, price)
    if market.previous_close is not None and 10 * price <= 9 * market.previous_close:
        short_sales.trigger(market)
    if market.listing.luld_tier is not None:
        bands.observe(market, price)
