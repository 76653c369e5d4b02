"""Every action."""

from typing import Final

from venuesim.actions import market, orders
from venuesim.actions.base import Action

ACTIONS: Final[tuple[type[Action], ...]] = (
    orders.HouseOrder,
    orders.ReplaceHouseOrder,
    orders.CancelOrder,
    market.SetAwayQuote,
    market.ReportAwayTrade,
)
