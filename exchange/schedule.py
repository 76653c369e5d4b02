"""What happens at each bell of the trading day (Rule 11.1)."""

from typing import Final

from exchange import amending, auctions, bands, day, halts, information, reasons, short_sales, waiting
from exchange.auction_book import CLOSING, OPENING
from exchange.events import BellRung
from exchange.market import Market
from exchange.reasons import Reason
from exchange.rules import Ipo
from exchange.terms import TimeInForce
from exchange.times import at, eastern

BELL: Final = "bell"
HOURS: Final = Reason("", "the trading day", "11.1")


def begin(market: Market) -> None:
    """Set a new market to the hour at which it starts."""
    if market.scheduled:
        _set_hour(market, day.last_bell(market.now))
    ipo = market.listing.ipo
    if ipo is not None:
        halts.plan_ipo(market, ipo.issue_price, ipo.minutes, _ipo_start(market, ipo))
    market.restate(HOURS, always=True)
    bands.refresh(market)
    information.restart(market)


def ring(market: Market, bell: int) -> None:
    if bell == day.CLOSE:
        _close(market)
    _set_hour(market, bell)
    if bell == day.END:
        _end_day(market)
    elif bell == day.ENTRY:
        market.events.append(BellRung(bell, HOURS))
        _begin_day(market)
    market.restate(HOURS, always=bell == day.ENTRY)
    if bell == day.OPEN:
        _open(market)
    elif bell == day.LAST_REOPENING:
        halts.defer_to_the_close(market)
    bands.refresh(market)
    if bell in (day.PRE_OPENING, day.OPEN):
        waiting.release(market)
    if bell in (day.PRE_OPENING, day.OPEN, day.CLOSE_INFORMATION, day.CLOSE) and market.quote_only is None:
        information.restart_when_settled(market)
    if bell in (day.PRE_OPENING, day.OPEN, day.CLOSE, day.END):
        market.events.append(BellRung(bell, HOURS))


def _set_hour(market: Market, bell: int) -> None:
    market.bell, market.limits_changed = bell, True
    market.regular = day.OPEN <= bell < day.CLOSE
    market.wide = not day.BANDS_NARROW <= bell < day.BANDS_WIDEN
    due, following = day.next_bell(market.now)
    market.timers.set(due, BELL, following, first=True)


def _ipo_start(market: Market, ipo: Ipo) -> int:
    """Its time on the first day that has not ended, or at once if that has passed; never while nothing trades."""
    first = day.next_bell(market.now)[0] if market.bell == day.END else market.now
    start = max(market.now, at(eastern(first).date(), ipo.start))
    if not market.scheduled:
        return start
    if day.last_bell(start) == day.END:
        start = day.next_bell(start)[0]
    return max(start, day.today(start, day.PRE_OPENING))


def _begin_day(market: Market) -> None:
    market.last_sale = market.official_close = None
    market.volume = 0


def _open(market: Market) -> None:
    price = None
    if market.trading:
        market.update_nbbo()
        price = auctions.hold(market, OPENING) if market.listing.listed else auctions.cross_at_midpoint(market)
    elif market.offering is None:
        missed = reasons.HALTED.saying("there is no opening auction in a halt")
        for order in [each for each in market.queue.values() if each.terms.time_in_force is TimeInForce.ON_OPEN]:
            amending.end(market, order, missed)
    market.forget_late_orders()
    market.luld.reference = market.previous_close
    bands.restart(market, price)


def _close(market: Market) -> None:
    not_yet_offered = market.offering is not None and market.offering.timer is not None
    if market.listing.listed and not not_yet_offered:
        price = auctions.hold(market, CLOSING)
        if not market.trading:
            halts.start_trading(market, price)
    market.official_close = market.last_sale
    market.forget_late_orders()
    expired = reasons.EXPIRED.saying("expired at 16:00, the end of regular hours")
    for order in list(market.orders.values()):
        if order.terms.ends_at_the_close:
            amending.end(market, order, expired)
    waiting.release(market)


def _end_day(market: Market) -> None:
    expired = reasons.EXPIRED.saying("expired at 20:00, the end of the trading day")
    for order in list(market.orders.values()):
        amending.end(market, order, expired)
    halts.abandon_period(market)
    offering = market.offering
    if offering is not None and offering.timer is None:  # the day has ended before its auction
        morning = day.today(day.next_bell(market.now)[0], day.PRE_OPENING)
        halts.plan_ipo(market, offering.issue_price, offering.minutes, morning)
    market.previous_close = market.official_close or market.previous_close
    short_sales.end_day(market)
