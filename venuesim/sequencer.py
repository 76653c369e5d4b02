"""Puts everything that changes the market in one order, stamps it with simulated time, and sends the results.

Work comes in batches: all that has arrived is run, and then each socket is written once.
"""

import asyncio
from time import time_ns
from typing import Any, Final

from exchange.times import NEVER, from_datetime
from gateway.archive import Archive
from gateway.codec import Message
from gateway.roster import Roster
from gateway.server import FixServer
from gateway.session import Post, Session
from marketdata.transmitter import Transmitter
from venuesim.actions.base import Call
from venuesim.clock import Clock
from venuesim.config import building
from venuesim.config.model import Config
from venuesim.simulation import Simulation

TICK_SECONDS: Final = 0.1
TIMERS_A_TURN: Final = 200


class Sequencer:
    def __init__(self, config: Config, transmitter: Transmitter) -> None:
        self.config = config
        self.transmitter = transmitter
        settings = building.gateway_settings(config)
        self.post = Post(settings.comp_id, Archive())
        self.roster = Roster(settings, self.post)
        self.fix = FixServer(self.roster, self)
        self._loop = asyncio.get_running_loop()
        self._in_batch = False
        self._alarm: asyncio.TimerHandle | None = None
        self._alarm_due = NEVER
        self._start_afresh()
        self._ticker = self._loop.call_soon(self._tick)

    def begin(self) -> None:
        if not self._in_batch:
            self._in_batch = True
            self._loop.call_soon(self.flush)
            self.simulation.advance(self.clock.now(), TIMERS_A_TURN)

    def flush(self) -> None:
        if not self._in_batch:
            return
        touched, self.post.touched = self.post.touched, {}
        for session in touched.values():
            session.seal()
        self._in_batch = False
        for unit in self.simulation.publisher.units.values():
            self.transmitter.transmit(unit, self.post.wall_ns)
        self.fix.write(list(touched))
        self._set_alarm()

    def logged_on(self, session: Session) -> None:
        self.simulation.desk.admit(session)

    def received(self, session: Session, message: Message) -> None:
        simulation = self.simulation
        simulation.desk.handle(simulation.reporter.accounts[session.name], message, simulation.now)

    def logged_off(self, session: Session) -> None:
        """Its orders stay, and its reports wait for it."""

    def call(self, call: Call) -> Any:
        """Apply an API action, and send all that it causes before returning."""
        self.fix.begin()
        try:
            return call.apply(self.simulation)
        finally:
            self.flush()

    async def move_clock(self, to: int) -> None:
        """Do all that is due on the way, a turn at a time, so that sessions are served meanwhile."""
        simulation, speed = self.simulation, self.clock.speed
        self.fix.begin()
        while simulation is self.simulation:
            arrived = simulation.advance(to, 5 * TIMERS_A_TURN)
            self.clock.set(simulation.now, 0)
            self.flush()
            if arrived:
                self.set_speed(speed)
                return
            await asyncio.sleep(0)
            self.fix.begin()

    def set_speed(self, speed: float) -> None:
        self.fix.begin()
        self.clock.set(self.simulation.now, speed)
        self._alarm_due = -1
        self.flush()

    def reset(self) -> None:
        self.fix.end_all("the exchange was reset")
        self.flush()
        self.roster.forget_all()
        self._start_afresh()
        self.fix.begin()
        self.flush()

    def stop(self) -> None:
        self.fix.end_all("the exchange is shutting down")
        self.flush()
        self._ticker.cancel()
        self.clock.set(self.simulation.now, 0)

    def _start_afresh(self) -> None:
        start = self.config.clock.start
        now = time_ns() if start is None else from_datetime(start)
        self.simulation = Simulation(self.config, now)
        self.simulation.open()
        self.clock = Clock(now, self.config.clock.speed)
        self._alarm_due = -1

    def _tick(self) -> None:
        self._ticker = self._loop.call_later(TICK_SECONDS, self._tick)
        self.fix.begin()
        self.fix.tick()
        self.flush()
        for unit in self.simulation.publisher.units.values():
            self.transmitter.keep_alive(unit, self.post.wall_ns)

    def _set_alarm(self) -> None:
        due = self.simulation.next_due() if self.clock.speed else NEVER
        if due != self._alarm_due:
            if self._alarm is not None:
                self._alarm.cancel()
            self._alarm_due = due
            if due != NEVER:
                # The loop rounds to milliseconds; an alarm that rang early would only have to ring again.
                delay = self.clock.seconds_until(due)
                self._alarm = self._loop.call_later(min(delay + 0.001, 60) if delay else 0, self._ring)

    def _ring(self) -> None:
        self._alarm_due = -1
        self.fix.begin()
