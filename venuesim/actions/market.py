"""Actions on the market around the book."""

from abc import abstractmethod
from typing import Annotated, Any

from pydantic import Field

from exchange import commands
from exchange.commands import Command
from exchange.market import Market
from exchange.terms import ROUND_LOT
from venuesim import views
from venuesim.actions.base import Action, NotFound, Path, market_of
from venuesim.simulation import Simulation
from venuesim.values import Price

Size = Annotated[int, Field(ge=0, le=1_000_000_000)]


class SymbolAction(Action):
    """One command to one symbol. The answer is how the symbol then stands."""

    @abstractmethod
    def command(self, market: Market, path: Path) -> Command: ...

    def apply(self, simulation: Simulation, path: Path) -> Any:
        market = market_of(simulation, path["symbol"])
        simulation.run(market, self.command(market, path))
        return views.summary(market)


class SetAwayQuote(SymbolAction):
    """Set an away venue's protected quote. A null or absent price empties that side."""

    route = "PUT /api/symbols/{symbol}/away/{venue}"
    bid: Price | None = None
    bid_size: Size | None = ROUND_LOT
    ask: Price | None = None
    ask_size: Size | None = ROUND_LOT

    def command(self, market: Market, path: Path) -> Command:
        venue = _venue(market, path)
        return commands.AwayQuote(market.symbol, venue, self.bid, self.bid_size or 0, self.ask, self.ask_size or 0)


class ReportAwayTrade(SymbolAction):
    """Report a last sale at an away venue."""

    route = "POST /api/symbols/{symbol}/away/{venue}/trades"
    price: Price
    size: Annotated[Size, Field(ge=1)] = ROUND_LOT

    def command(self, market: Market, path: Path) -> Command:
        return commands.AwayTrade(market.symbol, _venue(market, path), self.price, self.size)


def _venue(market: Market, path: Path) -> str:
    venue = path["venue"].upper()
    if venue not in market.venues:
        raise NotFound(f"unknown away venue {venue[:32]!a}: there are {', '.join(market.venues) or 'none'}")
    return venue
