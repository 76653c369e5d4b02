"""All that one symbol's core knows. The rule modules are functions of this state."""

from collections import deque
from random import Random

from exchange import day
from exchange.away import AwaySide, Child, Route
from exchange.book import BookSide
from exchange.commands import Request
from exchange.events import AuctionUpdate, Event, NbboChanged, StatusChanged
from exchange.ids import EXECUTIONS_PER_SLOT, ORDERS_PER_SLOT
from exchange.index import PriceIndex
from exchange.orders import Order, PegPrice
from exchange.reasons import Reason
from exchange.rules import Listing, Rules
from exchange.states import Luld, Offering, QuoteOnly
from exchange.timers import Timer, Timers


class Market:
    def __init__(self, rules: Rules, listing: Listing, slot: int, now: int) -> None:
        self.symbol = listing.symbol
        self.listing = listing
        self.slot = slot
        self.fees = rules.fees
        self.venues = {venue.name: venue for venue in rules.away}
        self.random = Random(f"{rules.seed}/{listing.symbol}")
        self.now = now
        self.timers = Timers()
        self.events: list[Event] = []

        self.scheduled = rules.scheduled
        self.bell = day.MIDDAY  # the last that rang
        self.regular = True
        self.halted = False
        self.quote_only: QuoteOnly | None = None
        self.offering: Offering | None = None
        self.status = "T"  # the feed's letter, which follows from the above
        self.trading = True
        self.previous_close = listing.previous_close
        self.official_close: int | None = None

        self.orders: dict[int, Order] = {}  # every open order, wherever it is
        self.bids, self.asks = BookSide(1), BookSide(-1)
        self.away_bids, self.away_asks = AwaySide(1), AwaySide(-1)
        self.nbb: int | None = None
        self.nbo: int | None = None
        self.last_sale: int | None = None
        self.volume = 0

        self.lower: int | None = None  # the price bands
        self.upper: int | None = None
        self.luld = Luld(listing.previous_close, now)
        self.restricted = False  # Rule 201
        self.restricted_days: int | None = 0  # None: until it is lifted
        self.wide = False  # near the open or the close, when bands and quoting duties widen

        # The small indexes, by order id. Settling looks only at these, and only if their inputs changed.
        self.depleted: dict[int, Order] = {}  # reserve orders to refill
        self.held: dict[int, int] = {}  # slid or adjusted, with the price that each may move to
        self.pegs: dict[int, PegPrice | None] = {}  # with the price that each last had
        self.shown_pegs: dict[int, Order] = {}
        self.aggressive: dict[int, Order] = {}
        self.swept_shorts: dict[int, Order] = {}  # ISOs that were first shown at or under the NBB
        self.discretionary = PriceIndex()
        self.stops = PriceIndex()
        self.elected: list[tuple[int, int]] = []  # a heap of stamp and id
        self.expiries: dict[int, Timer] = {}
        self.unchecked: dict[int, Order] = {}  # priced from an NBBO that may since have changed
        self.limits_changed = False  # a band, Rule 201, the status, or an away quote that a route took
        self.quote_arrived = False
        self.last_inputs: list[tuple[int | None, ...]] = [(), (), ()]

        self.queue: dict[int, Order] = {}  # waiting outside the book, oldest first
        self.releasing: deque[int] = deque()
        self.late: set[int] = set()
        self.bid_peaks: list[tuple[int, int]] = []  # stamp and NBB, for late orders
        self.ask_peaks: list[tuple[int, int]] = []
        self.information: AuctionUpdate | None = None
        self.information_is_stale = True
        self.information_timer: Timer | None = None

        self.routes: dict[int, Route] = {}
        self.in_flight: dict[int, Child] = {}  # by the number of the timer that lands it
        self.landing: deque[Child] = deque()  # at venues with no latency

        self.last_order_id = slot * ORDERS_PER_SLOT
        self.executions = 0
        self.last_stamp = 0

    def side(self, sign: int) -> BookSide:
        return self.bids if sign > 0 else self.asks

    def away(self, sign: int) -> AwaySide:
        return self.away_bids if sign > 0 else self.away_asks

    def national_best(self, sign: int) -> int | None:
        return self.nbb if sign > 0 else self.nbo

    def band(self, sign: int) -> int | None:
        """The band that limits this side."""
        return self.upper if sign > 0 else self.lower

    def within_bands(self, price: int) -> bool:
        return self.lower is None or self.upper is None or self.lower <= price <= self.upper

    def is_crossed(self) -> bool:
        return self.nbb is not None and self.nbo is not None and self.nbb > self.nbo

    def in_corporate_ipo(self) -> bool:
        return self.offering is not None and not self.listing.etp

    def ends_with_the_close(self) -> bool:
        """Whether a halt is too late in the day to have an auction of its own."""
        return self.listing.listed and day.LAST_REOPENING <= self.bell < day.CLOSE

    def restate(self, reason: Reason, *, always: bool = False) -> None:
        """Work out the status, and announce it if it changed."""
        status = "H" if self.halted else "Q" if self.quote_only is not None else "A" if self.bell == day.ENTRY else "T"
        if self.bell == day.END:
            status = "S"
        if always or status != self.status:
            self.status, self.trading = status, status == "T"
            self.events.append(StatusChanged(status, self.restricted, reason))

    def forget_late_orders(self) -> None:
        self.late, self.bid_peaks, self.ask_peaks = set(), [], []

    def waiting_requests(self, order: Order) -> list[Request]:
        route = self.routes.get(order.id)
        return [] if route is None else route.requests

    def next_order_id(self) -> int:
        self.last_order_id += 1
        return self.last_order_id

    def next_execution_id(self, kind: int) -> int:
        self.executions += 1
        return kind + self.slot * EXECUTIONS_PER_SLOT + self.executions % EXECUTIONS_PER_SLOT

    def next_stamp(self) -> int:
        self.last_stamp += 1
        return self.last_stamp

    def update_nbbo(self) -> None:
        """The best of the away quotes, at any size, and of this book's round lots."""
        bid, here = self.away_bids.best, self.bids.round_lots.best
        if bid is None or (here is not None and here > bid):
            bid = here
        ask, here = self.away_asks.best, self.asks.round_lots.best
        if ask is None or (here is not None and here < ask):
            ask = here
        if bid != self.nbb or ask != self.nbo:
            self.nbb, self.nbo = bid, ask
            self.events.append(NbboChanged(bid, ask))
