"""Long seeded runs: `python -m tests.soak orders --commands 1000000`."""

import argparse
import sys
import time
from multiprocessing import Pool

from tests.exchange import twins
from tests.exchange.scenarios import LENGTH


def play(seed):
    """The commands that the engine ran, and the finding if there is one."""
    try:
        return twins.run(seed), None
    except AssertionError as error:
        return 0, str(error)


def soak_orders(arguments):
    commands, findings, seed, started = 0, 0, arguments.seed, time.monotonic()
    with Pool(arguments.jobs) as pool:
        # A scenario skips requests for orders that have closed, so the seeds needed are not known in advance.
        while commands < arguments.commands and not findings:
            seeds = range(seed, seed + min(500, (arguments.commands - commands) // LENGTH + 1))
            for count, finding in pool.imap(play, seeds, 4):
                commands += count
                if finding:
                    findings += 1
                    print(finding, flush=True)
            seed = seeds.stop
    seconds = time.monotonic() - started
    print(f"{commands:,} commands, seeds {arguments.seed} to {seed - 1}, {findings} findings, {seconds:.0f} s")
    return 1 if findings else 0


def positive(text):
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def main(argv=None):
    parser = argparse.ArgumentParser(prog="python -m tests.soak", description=__doc__)
    soaks = parser.add_subparsers(dest="soak", required=True)
    orders = soaks.add_parser("orders", help="compare the engine with the reference model on random orders")
    orders.add_argument("--commands", type=positive, required=True, help="run at least this many")
    orders.add_argument("--seed", type=int, default=0, help="the first seed (default 0)")
    orders.add_argument("--jobs", type=positive, default=1, help="processes (default 1)")
    orders.set_defaults(run=soak_orders)
    arguments = parser.parse_args(argv)
    return arguments.run(arguments)


if __name__ == "__main__":
    sys.exit(main())
