"""How far an order may go: the market order collar and the away venues' protected quotes."""

from typing import Final

from exchange import reasons
from exchange.market import Market
from exchange.orders import Order
from exchange.prices import CENT, capped, crosses, furthest
from exchange.reasons import Reason

COLLAR: Final = 50 * CENT


def collar(reference: int, sign: int) -> int:
    """A market order's limit: the greater of $0.50 and 5% beyond the reference."""
    return capped(reference + sign * max(COLLAR, reference // 20), furthest(sign), sign)


def bound(market: Market, order: Order, limit: int) -> tuple[int, Reason | None]:
    """The worst price at which the order may take from this book, and the rule that cut it short."""
    away = market.away(-order.sign).best
    if away is not None and crosses(limit, away, order.sign) and not order.terms.iso:
        return away, reasons.TRADE_THROUGH
    return limit, None
