"""The command line. Each command imports what it needs when it runs, so that all start quickly."""

import logging
import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from venuesim.errors import UserError, printable

app = typer.Typer(
    help="A stock exchange simulator: FIX order entry, a multicast PITCH feed, and the rules of BZX and BYX.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Url = Annotated[str, typer.Option(envvar="VENUESIM_URL", help="The exchange's HTTP address.")]
DEFAULT_URL = "http://127.0.0.1:8080"


@app.command()
def serve(
    config: Annotated[Path | None, typer.Option(help="A TOML configuration.")] = None,
    venue: Annotated[str | None, typer.Option(help="Whose rules and fees: bzx or byx.")] = None,
    seed: Annotated[int | None, typer.Option(help="Seeds everything that is random.")] = None,
    host: Annotated[str | None, typer.Option(help="The address to listen on.")] = None,
    free_ports: Annotated[bool, typer.Option("--free-ports", help="Pick a free number for every port.")] = False,
    ready_file: Annotated[Path | None, typer.Option(help="Gets the status once everything listens.")] = None,
) -> None:
    """Run the exchange."""
    from venuesim import server
    from venuesim.cli.banner import banner
    from venuesim.config.loading import load
    from venuesim.views import Json

    def on_ready(status: Json) -> None:
        if ready_file is not None:
            server.write_ready_file(ready_file, status)
        print(banner(status), flush=True)

    flags = {"venue": venue, "seed": seed, "host": host}
    settings = load(config, {key: value for key, value in flags.items() if value is not None})
    if ready_file is not None:
        with suppress(OSError):
            ready_file.unlink()  # an earlier run's would announce this one too soon
    server.serve(settings, free_ports=free_ports, on_ready=on_ready)


@app.command()
def check(file: Path) -> None:
    """Validate a configuration, and every row of the recordings that it names."""
    from venuesim.config.loading import load
    from venuesim.flow.making import check_recordings

    config = load(file)
    for line in check_recordings(config, None):
        print(printable(line))
    print(f"{file} is valid: {config.venue}, symbols: {len(config.symbols)}, away venues: {len(config.away)}")


@app.command()
def send(
    side: Annotated[str, typer.Argument(help="buy, sell, short or exempt")],
    size: int,
    symbol: str,
    price: Annotated[str, typer.Argument(help="The limit; without one it is a market order.")] = "market",
    tif: Annotated[str, typer.Option(help="day, gtc, ioc, fok, gtx, rho, open or close.")] = "day",
    hidden: Annotated[bool, typer.Option("--hidden", help="Do not display it.")] = False,
    tag: Annotated[list[str] | None, typer.Option(help="Any other FIX field, as in --tag 9303=P.")] = None,
    wait: Annotated[float, typer.Option(help="Seconds to wait for later reports.")] = 0,
    sender: Annotated[str, typer.Option(help="The SenderCompID.")] = "CLI",
    password: Annotated[str | None, typer.Option(help="The session's password, if it has one.")] = None,
    url: Url = DEFAULT_URL,
) -> None:
    """Send one order over FIX, and print the reports in words."""
    from venuesim.cli import send
    from venuesim.testing import Venue

    order = send.order_fields(side, size, symbol, price, tif, tag or []) | ({9479: "I"} if hidden else {})
    with Venue(url).client(sender, password=password) as client:
        raise typer.Exit(send.trade(client, order, wait))


@app.command()
def watch(symbol: str, url: Url = DEFAULT_URL) -> None:
    """Show a live ladder and tape, built from the PITCH feed."""
    from venuesim.cli.watch import watch
    from venuesim.testing import Venue

    with suppress(KeyboardInterrupt):
        watch(Venue(url), symbol.upper())


def main() -> None:
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("uvicorn").setLevel(logging.ERROR)
    try:
        app(prog_name="venuesim")
    except UserError as error:
        sys.exit(f"venuesim: {printable(str(error))}")
