"""Limit Up-Limit Down: the price bands, their reference price, and the limit state (Rule 11.18(e))."""

from typing import Final

from exchange.events import BandsChanged
from exchange.market import Market
from exchange.prices import CENT, DOLLAR, MAX_PRICE, MIN_PRICE
from exchange.reasons import Reason
from exchange.times import MINUTE, SECOND

REVIEW: Final = "band review"
PAUSE: Final = "limit state"

WINDOW: Final = 5 * MINUTE
STANDS_FOR: Final = 30 * SECOND
LIMIT_STATE: Final = 15 * SECOND
CHANGED: Final = Reason("", "the price bands changed", "11.18(e)")


def around(reference: int, previous_close: int, tier: int, *, doubled: bool) -> tuple[int, int]:
    """The lower and the upper band, to the nearest cent."""
    if previous_close > 3 * DOLLAR:
        width = reference * (5 if tier == 1 else 10)  # in hundredths of a price unit
    elif previous_close >= 75 * CENT:
        width = reference * 20
    else:
        width = min(15 * CENT * 100, reference * 75)
    width *= 2 if doubled else 1
    lower, upper = [(100 * reference + sign * width + 50 * CENT) // (100 * CENT) * CENT for sign in (-1, 1)]
    lower = max(lower, MIN_PRICE)
    return lower, min(max(upper, lower // CENT * CENT + CENT), MAX_PRICE)


def refresh(market: Market) -> None:
    luld, tier = market.luld, market.listing.luld_tier
    bands: tuple[int | None, int | None] = luld.fixed or (None, None)
    if luld.fixed is None and tier is not None and luld.reference is not None and market.regular:
        bands = around(luld.reference, market.previous_close or luld.reference, tier, doubled=market.wide)
    if bands != (market.lower, market.upper):
        market.lower, market.upper = bands
        market.limits_changed = True
        market.events.append(BandsChanged(market.lower, market.upper, CHANGED))


def restart(market: Market, opening_trade: int | None) -> None:
    """The trade that opens or reopens the symbol is the reference price, and the first of a new mean."""
    luld = market.luld
    luld.reference, luld.since = opening_trade or luld.reference, market.now
    luld.sales.clear()
    luld.trades = luld.total = 0
    if opening_trade is not None and market.listing.luld_tier is not None:
        observe(market, opening_trade)
    refresh(market)


def observe(market: Market, price: int) -> None:
    luld, second = market.luld, market.now // SECOND
    if not luld.sales or luld.sales[-1][0] != second:
        luld.sales.append([second, 0, 0])
    luld.sales[-1][1] += 1
    luld.sales[-1][2] += price
    luld.trades += 1
    luld.total += price
    luld.stale = True


def review(market: Market) -> None:
    """Move the reference to the mean trade price of the last five minutes, if that is 1% away."""
    luld, now = market.luld, market.now
    luld.stale = False
    while luld.sales and luld.sales[0][0] * SECOND + WINDOW <= now:
        _, trades, total = luld.sales.popleft()
        luld.trades -= trades
        luld.total -= total
    if not (luld.sales and market.regular and market.trading):
        return
    mean, due = (2 * luld.total + luld.trades) // (2 * luld.trades), luld.sales[0][0] * SECOND + WINDOW
    if luld.reference is None or 100 * abs(mean - luld.reference) >= luld.reference:
        if luld.reference is None or now >= luld.since + STANDS_FOR:
            luld.reference, luld.since = mean, now
            refresh(market)
        else:
            due = min(due, luld.since + STANDS_FOR)
    if luld.review is None or not now < luld.review.due <= due:
        market.timers.cancel(luld.review)
        luld.review = market.timers.set(due, REVIEW)


def watch_limit_state(market: Market) -> None:
    luld, sign = market.luld, 0
    if market.trading and market.regular:
        sign = 1 if _is_on_band(market, 1) else -1 if _is_on_band(market, -1) else 0
    if sign != (0 if luld.limit_state is None else luld.limit_state.subject):
        market.timers.cancel(luld.limit_state)
        luld.limit_state = market.timers.set(market.now + LIMIT_STATE, PAUSE, sign) if sign else None


def _is_on_band(market: Market, sign: int) -> bool:
    """A quote beyond the band cannot trade, so it is passed over."""
    band, best = market.band(sign), market.national_best(sign)
    if band is None or best is None or sign * (best - band) < 0:
        return False
    return band == market.side(sign).round_lots.best or band in [
        each.price for each in market.away(sign).quotes.values()
    ]
