"""Auction information, published every five seconds while an auction is in view (Rule 11.23(d)(2)(A))."""

from typing import Final

from exchange import day
from exchange.auction_book import CLOSING, HALT, IPO, OPENING, AuctionBook
from exchange.market import Market
from exchange.times import SECOND

UPDATE: Final = "auction update"
INTERVAL: Final = 5 * SECOND
LOOKBACK: Final = 15 * SECOND


def coming_auction(market: Market) -> str | None:
    if not market.listing.listed or market.halted:
        return None
    if market.quote_only is not None:
        return CLOSING if market.ends_with_the_close() else HALT if market.offering is None else IPO
    if day.PRE_OPENING <= market.bell < day.OPEN:
        return OPENING
    return CLOSING if day.CLOSE_INFORMATION <= market.bell < day.CLOSE else None


def restart(market: Market) -> None:
    """Publish now, and count the five seconds from here."""
    market.timers.cancel(market.information_timer)
    market.information_timer = market.information = None
    publish(market)


def restart_when_settled(market: Market) -> None:
    """As `restart`, but after the orders that this instant releases have found their places."""
    market.timers.cancel(market.information_timer)
    market.information, market.information_timer = None, market.timers.set(market.now, UPDATE)


def publish(market: Market) -> None:
    kind = coming_auction(market)
    if kind is None:
        return
    market.update_nbbo()
    if market.information is None or market.information_is_stale:
        market.information = AuctionBook(market, kind).update()
    market.information_is_stale = False
    market.events.append(market.information)
    market.information_timer = market.timers.set(market.now + INTERVAL, UPDATE)
    remember(market, market.information.indicative_price)


def remember(market: Market, indicative_price: int | None) -> None:
    period = market.quote_only
    if period is not None and indicative_price is not None:
        recent = [each for each in period.indicative if each[0] >= market.now - LOOKBACK]
        period.indicative = [*recent, (market.now, indicative_price)]
