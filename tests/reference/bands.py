"""The computed price bands. A scenario lasts well under 30 s, so a reference price, once there, stands."""

from fractions import Fraction
from math import floor

from tests.reference.market import Market
from tests.reference.prices import CENT, DOLLAR


def update_bands(market: Market) -> bool:
    """Say whether they changed."""
    if market.reference is None and market.sales:
        market.reference = _nearest(Fraction(sum(market.sales), len(market.sales)), 1)
    before = (market.lower_band, market.upper_band)
    market.lower_band, market.upper_band = market.set_bands or _computed(market)
    return before != (market.lower_band, market.upper_band)


def _computed(market: Market) -> tuple[int | None, int | None]:
    reference = market.reference
    if market.luld_tier is None or reference is None:
        return None, None
    if reference > 3 * DOLLAR:
        width = Fraction(reference, 20 if market.luld_tier == 1 else 10)
    elif reference >= 75 * CENT:
        width = Fraction(reference, 5)
    else:
        width = min(15 * CENT, Fraction(3 * reference, 4))
    return _nearest(reference - width, CENT), _nearest(reference + width, CENT)


def _nearest(price: Fraction, unit: int) -> int:
    return unit * floor(Fraction(price) / unit + Fraction(1, 2))
