"""The running exchange: its parts put together on one loop, from ready to a clean stop."""

import asyncio
import gc
import json
import signal
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib.metadata import version
from pathlib import Path

import uvicorn

from marketdata.transmitter import Transmitter
from venuesim import views
from venuesim.config.model import Config
from venuesim.errors import UserError
from venuesim.flow import making
from venuesim.ports import Ports, port_of
from venuesim.sequencer import Sequencer
from venuesim.web import app


class HttpServer(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # the exchange stops first, so the signals are its own


def serve(config: Config, *, free_ports: bool, on_ready: Callable[[views.Json], None]) -> None:
    try:
        from uvloop import new_event_loop
    except ImportError:
        from asyncio import new_event_loop  # type: ignore[assignment]
    making.check_recordings(config, making.ROWS_CHECKED_AT_START)
    with ExitStack() as stack:
        ports = Ports(config, stack, free=free_ports)
        with asyncio.Runner(loop_factory=new_event_loop) as runner:
            runner.run(_run(config, ports, on_ready))


async def _run(config: Config, ports: Ports, on_ready: Callable[[views.Json], None]) -> None:
    loop, stopping = asyncio.get_running_loop(), asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        try:
            loop.add_signal_handler(number, stopping.set)
        except NotImplementedError:  # Windows
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(stopping.set))
    group = [(str(config.feed.group), ports.feed_port)] if config.feed.multicast else []
    sequencer = Sequencer(config, Transmitter(ports.feed, {1: group}))
    addresses = _addresses(config, ports, sequencer)

    def status() -> views.Json:
        sequencer.fix.begin()
        simulation = sequencer.simulation
        return addresses | {
            "time": views.time(simulation.now),
            "speed": sequencer.clock.speed,
            "symbols": list(simulation.exchange.markets),
        }

    settings = uvicorn.Config(
        app.create(sequencer, status),
        log_config=None,
        access_log=False,
        lifespan="off",
        timeout_graceful_shutdown=2,
    )
    http = HttpServer(settings)
    fix = await sequencer.fix.listen(ports.fix)
    serving = asyncio.create_task(http.serve([ports.http]))
    try:
        while not (http.started or serving.done()):
            await asyncio.sleep(0.001)
        gc.freeze()  # the libraries' objects last for good; no collection need look at them
        on_ready(status())
        await stopping.wait()
    finally:
        fix.close()
        sequencer.stop()
        http.should_exit = True
        await serving


def _addresses(config: Config, ports: Ports, sequencer: Sequencer) -> views.Json:
    feed = config.feed
    return {
        "version": version("venuesim"),
        "venue": config.venue,
        "seed": config.seed,
        "fix": {"host": config.host, "port": port_of(ports.fix), "comp_id": sequencer.post.comp_id},
        "http": {"host": config.host, "port": port_of(ports.http)},
        "feed": {"group": str(feed.group), "port": ports.feed_port, "interface": str(feed.interface)},
        "away": [venue.name for venue in config.away],
    }


def write_ready_file(path: Path, status: views.Json) -> None:
    draft = path.with_name(path.name + ".partial")
    try:
        draft.write_text(json.dumps(status, indent=2) + "\n")
        draft.replace(path)
    except OSError as error:
        raise UserError(f"cannot write the ready file {path}: {error.strerror}") from None
