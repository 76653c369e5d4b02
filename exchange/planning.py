"""One order's pass through the other side of the book, worked out before anything is touched.

An order with a minimum that falls short must leave the book as it was, so the pass is a plan first.
"""

from typing import Final

from exchange import post_only, prevention, protection, reasons
from exchange.book import Queue
from exchange.market import Market
from exchange.orders import BOOK, Order, by_time
from exchange.prices import CENT, DOLLAR, crosses, format_price, reaches, to_tick
from exchange.reasons import Reason
from exchange.terms import DISPLAYED, SUPPLEMENTAL, Modifier

HALF_TICK: Final = CENT // 2
MAX_NOTES: Final = 8


class Step:
    """A fill, or with `cuts` a prevented one."""

    __slots__ = ("cuts", "price", "resting", "shown", "size")

    def __init__(self, resting: Order, size: int, price: int, cuts: tuple[int, int] | None, *, shown: bool) -> None:
        self.resting = resting
        self.size = size
        self.price = price
        self.cuts = cuts
        self.shown = shown


class Plan:
    def __init__(self, market: Market, order: Order, limit: int) -> None:
        """`limit` is the price that a Post Only measures its improvement from."""
        self.market = market
        self.order = order
        self.limit = limit
        self.left = order.leaves
        self.steps: list[Step] = []
        self.counted = 0  # toward a minimum
        self.declined_at: int | None = None
        self.stopped_by: Reason | None = None
        self.notes: list[tuple[Order, Reason]] = []
        self.gives_way_to: set[int] | None = None
        self._counting = True
        self._prevented: list[Order] = []

    def walk(self, bound: int) -> None:
        market, order = self.market, self.order
        sign, contra, own = order.sign, market.side(-order.sign), market.side(order.sign)
        lock = own.best_shown_without({order.shown_price: order.shown}) if order.place == BOOK else own.shown.best
        meets_discretion = bool(market.discretionary.entries) and order.never_posts()
        # Where discretion meets it. A collar or Rule 201 can put the bound between ticks.
        exact = not meets_discretion or (order.terms.peg is not None and bound == self.limit)
        inside = bound if exact else to_tick(bound, sign)
        for ranked in contra.prices_to(bound):
            level, price = contra.levels[ranked], ranked
            if meets_discretion and crosses(ranked, inside, sign):
                meets_discretion = False
                if not self._meet_discretion(inside, bound, lock):
                    return
            if lock is not None and reaches(ranked, lock, -sign):
                price = lock + sign * HALF_TICK
                if lock < DOLLAR or crosses(price, bound, sign):
                    self._note_lock(next(contra.at(ranked)), lock)
                    continue
            if order.terms.post_only and self._can_meet(ranked) and self._declines(ranked, price):
                return
            for priority_class in sorted(level):
                queue = level[priority_class]
                if priority_class == SUPPLEMENTAL:
                    if ranked == inside and meets_discretion:
                        meets_discretion = False
                        if not self._meet_discretion(inside, bound, lock):
                            return
                    if not self._earns_supplemental(queue):
                        continue
                shown = priority_class == DISPLAYED
                for resting in queue.values():
                    if not self._meet(resting, price, shown=shown):
                        return
        if meets_discretion:
            self._meet_discretion(inside, bound, lock)

    def falls_short(self) -> Reason | None:
        order = self.order
        if order.terms.all_or_none and self.counted < order.leaves:
            return reasons.FOK_SHORT.saying(f"fill or kill: {self.counted} of {order.leaves} can be had at once")
        minimum = min(order.terms.minimum, order.leaves)
        if self.steps and self.counted < minimum:
            return reasons.MINIMUM_SHORT.saying(f"{self.counted} can be had, under its minimum of {minimum}")
        return None

    def _meet(self, resting: Order, price: int, *, shown: bool) -> bool:
        """Deal with the shown or the hidden part of one order, and say whether the pass goes on."""
        size = resting.shown if shown else resting.leaves - resting.shown
        if resting.terms.minimum > self.left and resting.leaves > self.left:
            self._note_passing(resting)
            return True
        if self.gives_way_to is not None and self._gives_way(resting, self.gives_way_to):
            return False
        if self.order.terms.choosy:
            if resting in self._prevented:
                return True
            if not self._is_large_enough(size):
                return False
            cuts = prevention.cuts(self.order, self.left, resting)
            if cuts is not None:
                return self._prevent(resting, price, cuts)
        size = min(size, self.left)
        self.steps.append(Step(resting, size, price, None, shown=shown))
        self.left -= size
        if self._counting:
            self.counted += size
        return self.left > 0

    def _gives_way(self, resting: Order, newer: set[int]) -> bool:
        """Of two repriced orders that reach each other without discretion, the newer removes."""
        return resting.id in newer and reaches(self.order.ranked, resting.ranked, self.order.sign)

    def _can_meet(self, ranked: int) -> bool:
        """Whether a Post Only has anything to decline at this price, or passes every order there by."""
        return any(
            resting.terms.priority_class != SUPPLEMENTAL and min(resting.terms.minimum, resting.leaves) <= self.left
            for resting in self.market.side(-self.order.sign).at(ranked)
        )

    def _is_large_enough(self, size: int) -> bool:
        """Only on entry may a minimum add orders up, and not even then with the single-order election."""
        terms = self.order.terms
        minimum = min(terms.minimum, self.left)
        if size >= minimum or not (terms.single_min_quantity or self.order.place == BOOK):
            return True
        self.stopped_by = reasons.MINIMUM_SHORT.saying(f"the next order has {size}, under its minimum of {minimum}")
        return False

    def _prevent(self, resting: Order, price: int, cuts: tuple[int, int]) -> bool:
        mine = self.order.terms.prevention
        self._counting = mine is not None and mine.modifier is Modifier.CANCEL_OLDEST
        self._prevented = [resting, *self._prevented] if resting.leaves > resting.shown > 0 else self._prevented
        self.steps.append(Step(resting, 0, price, cuts, shown=False))
        self.left -= cuts[0]
        return self.left > 0

    def _declines(self, ranked: int, price: int) -> bool:
        reason = post_only.declines(self.market, self.order, self.limit, self.left, ranked, price)
        if reason is not None:
            self.declined_at = price
            self._note(self.order, reason)
        return reason is not None

    def _meet_discretion(self, price: int, bound: int, lock: int | None) -> bool:
        """An order that will never post is met at its own limit by the discretion that reaches it."""
        market, sign = self.market, self.order.sign
        if reaches(price, lock, -sign):
            return True
        for resting in sorted(market.discretionary.up_to(-sign, sign * price), key=by_time):
            if crosses(resting.ranked, bound, sign) and reaches(protection.reach(market, resting), price, -sign):
                if resting.shown and not self._meet(resting, price, shown=True):
                    return False
                if resting.leaves > resting.shown and not self._meet(resting, price, shown=False):
                    return False
        return True

    def _earns_supplemental(self, queue: Queue) -> bool:
        market, order = self.market, self.order
        locked_or_crossed = market.nbb is not None and reaches(market.nbb, market.nbo, 1)
        if order.terms.routable and order.place != BOOK and not locked_or_crossed:
            there = 0
            for resting in queue.values():
                there += resting.leaves
                if there >= self.left:
                    return True
        words = "passed by: it serves only a routable order that it can fill, in an unlocked market"
        self._note(next(iter(queue.values())), Reason("", words, "11.9(c)(19)"))
        return False

    def _note_passing(self, resting: Order) -> None:
        minimum = min(resting.terms.minimum, resting.leaves)
        self._note(resting, reasons.PASSED_BY.saying(f"passed by an order for {self.left}: its minimum is {minimum}"))
        self._note(self.order, reasons.PASSED_BY.saying("passed by an order whose minimum it does not meet"))

    def _note_lock(self, resting: Order, lock: int) -> None:
        words = f"no trade at {format_price(lock)}: the book is internally locked by an order shown there"
        self._note(resting, reasons.LOCKED.saying(words))
        self._note(self.order, reasons.LOCKED.saying(words))

    def _note(self, order: Order, reason: Reason) -> None:
        if len(self.notes) < MAX_NOTES:
            self.notes.append((order, reason))
