"""The deterministic whole: the exchange, what is derived from its events, and the background flow.

It has no sockets and no wall clock. The same calls at the same simulated times give the same bytes.
"""

from collections.abc import Callable
from heapq import heapreplace

from exchange.commands import Command
from exchange.events import Event
from exchange.market import Market
from exchange.times import NEVER
from exchange.venue import Exchange
from gateway.desk import Desk
from gateway.reports import Reporter
from marketdata.publisher import Publisher
from venuesim.config import building
from venuesim.config.model import Config
from venuesim.flow import making

Listener = Callable[[Market, int, list[Event]], None]


class Simulation:
    def __init__(self, config: Config, now: int) -> None:
        self.config = config
        self.now = now
        self.exchange = Exchange(building.rules(config), now)
        self.publisher = Publisher(building.feed_units(config))
        self.reporter = Reporter(building.gateway_settings(config).market_code)
        self.desk = Desk(self.exchange, self.reporter, self.run)
        self.listeners: list[Listener] = []
        self.last_events: list[Event] = []
        self.commands = 0
        self.house_orders = 0
        self.flows = making.flows(config, self.exchange, self.run, now)
        self._flow_agenda = sorted((flow.next_due, index) for index, flow in enumerate(self.flows))

    def open(self) -> None:
        """Start the day: announce the symbols, and let the flow lay out its first book."""
        self.publisher.begin_day(self.now)
        for market in self.exchange.markets.values():
            self._publish(market, self.exchange.begin(market))
        self.advance(self.now)

    def run(self, market: Market, command: Command) -> None:
        self.commands += 1
        self._publish(market, self.exchange.apply(market, command, self.now))

    def next_due(self) -> int:
        return min(self.exchange.next_due(), self._flow_agenda[0][0] if self._flow_agenda else NEVER)

    def advance(self, to: int, budget: int = NEVER) -> bool:
        """Do what is due up to `to`, in order. With the budget spent it stops early, and returns False."""
        while (due := self.next_due()) <= to:
            if due > self.now:
                if budget <= 0:
                    return False
                self.now = due
            budget -= 1
            if self.exchange.next_due() == due:
                self._publish(*self.exchange.fire_timer())
            else:
                index = self._flow_agenda[0][1]
                self.flows[index].step(self.now)
                heapreplace(self._flow_agenda, (self.flows[index].next_due, index))
        self.now = max(self.now, to)
        return True

    def _publish(self, market: Market, events: list[Event]) -> None:
        self.last_events = events
        self.reporter.publish(market, self.now, events)
        self.publisher.publish(market, self.now, events)
        for listener in self.listeners:
            listener(market, self.now, events)
