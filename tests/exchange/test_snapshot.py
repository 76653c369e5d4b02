"""A market that is written out and read back goes on exactly as the original does."""

import json
from collections import OrderedDict, deque
from dataclasses import fields, is_dataclass
from datetime import time
from enum import Enum
from random import Random

import pytest
from sortedcontainers import SortedList

from exchange import commands, snapshot, states
from exchange.away import Child, Route
from exchange.events import AuctionUpdate
from exchange.market import Market
from exchange.orders import Order, PegPrice
from exchange.rules import AwayVenue, Listing, Rules
from exchange.terms import Prevention, Side
from exchange.timers import Timer
from tests.exchange.sessions.days import Days

# A field that is added must be put in the snapshot, with a default for directories written before, and then here.
WRITTEN_BY_HAND = """orders venues random timers quote_only offering luld held pegs expiries late information
    information_timer routes in_flight away_bids away_asks"""
FROM_THE_CONFIGURATION = "symbol listing slot fees scheduled"
FROM_THE_ORDERS = "bids asks"
EMPTY_BETWEEN_COMMANDS = "events releasing landing"
FIELDS = {
    Order: "id ticket terms sign leaves filled notional place stamp ranked feed_id shown shown_price",
    commands.NewOrder: "symbol owner client_id side quantity limit terms memo stop max_floor",
    commands.Participant: "name firm mpid",
    commands.Cancel: "symbol order_id client_id unsolicited forced",
    commands.Replace: "symbol order_id client_id quantity limit stop max_floor side to_market cancel_if_refused",
    commands.Execution: "id symbol time size price venue parties",
    states.QuoteOnly: "announced_end timer indicative",
    states.Offering: "issue_price minutes timer",
    states.Luld: "reference since fixed sales trades total stale review limit_state",
    Route: "order limit children_out replaced tried requests",
    Child: "order_id venue price size",
    Timer: "due number kind subject",
    PegPrice: "wanted allowed",
    Prevention: "modifier level group",
    AwayVenue: "name latency_ns fill_percent fade_percent down",
    AuctionUpdate: "kind reference_price buy_shares sell_shares indicative_price auction_only_price reason",
}


def attributes(thing):
    """Its data attributes, whether it has slots or a dict, compiled or not."""
    names = [name for name in dir(thing) if not name.startswith("__") and not name.startswith("_abc")]
    return {name: getattr(thing, name) for name in names if not callable(getattr(thing, name))}


def plain(thing):
    """Everything that it holds, with the types and with the order of whatever has one."""
    if thing is None or isinstance(thing, int | str | Enum | time):
        return thing if type(thing) in (int, str) else (type(thing), thing)
    if isinstance(thing, Random):
        return thing.getstate()
    if isinstance(thing, set):
        return sorted(thing)
    if isinstance(thing, dict):
        items = [(key, plain(value)) for key, value in thing.items()]
        return items if isinstance(thing, OrderedDict) else dict(items)
    if isinstance(thing, list | tuple | deque | SortedList):
        return type(thing), [plain(each) for each in thing]
    # Terms remember that they passed validation, which only saves doing it again.
    return type(thing), {name: plain(value) for name, value in attributes(thing).items() if name != "checked"}


def restored(market, rules):
    orders = snapshot.dump_orders(snapshot.orders_of(market))
    orders, state = json.loads(json.dumps([orders, snapshot.dump(market)]))
    copy = Market(rules, market.listing, market.slot, 0)
    snapshot.load(copy, state, snapshot.load_orders(orders))
    return copy


class Told(Days):
    """Keeps each event as it was when it happened."""

    def __init__(self, seed, length):
        self.told = []
        super().__init__(seed, length)

    def _record(self, events):
        self.told += [plain(event) for event in events if not isinstance(event, AuctionUpdate)]


class Interrupted(Told):
    """Before every step, its market is replaced by what a snapshot gives."""

    def _disturb(self):
        copy = restored(self.market, self.exchange.rules)
        self.steps_taken = getattr(self, "steps_taken", 0) + 1
        if self.steps_taken % 20 == 0:
            assert plain(copy.bids.levels) == plain(self.market.bids.levels)
            assert plain(copy.asks.levels) == plain(self.market.asks.levels)
        for name, value in attributes(copy).items():
            setattr(self.market, name, value)
        self.entered = {index: self.market.orders.get(order.id, order) for index, order in self.entered.items()}
        super()._disturb()


@pytest.mark.parametrize("seed", range(12))
def test_a_market_restored_at_every_step_does_what_the_original_does(seed):
    original, interrupted = Told(seed, 150), Interrupted(seed, 150)
    original.play()
    interrupted.play()
    assert interrupted.told == original.told
    assert plain(interrupted.market) == plain(original.market)


def test_the_snapshot_knows_every_field_of_a_market():
    listed = {*snapshot.VALUES, *snapshot.ORDER_SETS, *snapshot.PRICE_INDEXES, *snapshot.TUPLE_LISTS}
    others = f"{WRITTEN_BY_HAND} {FROM_THE_CONFIGURATION} {FROM_THE_ORDERS} {EMPTY_BETWEEN_COMMANDS}".split()
    assert attributes(Market(Rules(()), Listing("ZVZZT"), 1, 0)).keys() == listed.union(others)


@pytest.mark.parametrize("kind", FIELDS, ids=lambda kind: kind.__name__)
def test_the_snapshot_knows_every_field_of_what_a_market_holds(kind):
    ticket = commands.NewOrder("ZVZZT", commands.Participant("A", "A", "A"), "1", Side.BUY, 100, 100)
    samples = {Order: Order(1, ticket), commands.Execution: commands.Execution(1, "ZVZZT", 0, 100, 100, None, [])}
    if kind in samples:
        assert attributes(samples[kind]).keys() == set(FIELDS[kind].split())
    else:  # in order, since most are written as lists
        names = [field.name for field in fields(kind)] if is_dataclass(kind) else list(kind._fields)
        assert names == FIELDS[kind].split()


def test_every_state_dataclass_is_among_those():
    assert {each for each in vars(states).values() if is_dataclass(each)} <= FIELDS.keys()
