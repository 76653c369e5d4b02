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
    market.SetBands,
    market.DeleteBands,
    market.RestrictShortSales,
    market.Halt,
    market.Resume,
    market.StartIpo,
    market.Extend,
    market.HaltMarket,
    market.ResumeMarket,
)
