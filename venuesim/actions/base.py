"""An action is a route, a body and what it does."""

from abc import abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from exchange.market import Market
from venuesim.errors import UserError
from venuesim.values import Strict

if TYPE_CHECKING:
    from venuesim.simulation import Simulation

Path = dict[str, str]


class NotFound(UserError):
    pass


class Action(Strict):
    route: ClassVar[str]  # the method and the path, with {names} for its variable parts

    @abstractmethod
    def apply(self, simulation: "Simulation", path: Path) -> Any:
        """Do it, and return the answer's body."""


class Call(NamedTuple):
    action: Action
    path: Path

    def apply(self, simulation: "Simulation") -> Any:
        return self.action.apply(simulation, self.path)


def market_of(simulation: "Simulation", symbol: str) -> Market:
    markets = simulation.exchange.markets
    market = markets.get(symbol.upper())
    if market is None:
        some = ", ".join(list(markets)[:10]) + (", ..." if len(markets) > 10 else "")
        raise NotFound(f"unknown symbol {symbol[:32]!a}: this exchange has {some}")
    return market
