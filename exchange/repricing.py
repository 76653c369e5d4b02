"""Repricing pegged, slid, hidden, short and banded orders, all from one NBBO and without trading."""

from exchange import moves, pegs, reasons, sliding
from exchange.events import Event, Posted
from exchange.market import Market
from exchange.orders import BOOK, PARKED, Order, PegPrice, by_time
from exchange.prices import capped, crosses, reaches
from exchange.reasons import Reason
from exchange.sliding import Placement
from exchange.terms import FOLLOWING, HIDDEN, Slide


class Move:
    """A new placement. `peg` is a peg's new price, to be remembered once it has moved."""

    __slots__ = ("order", "peg", "to")

    def __init__(self, order: Order, to: Placement, peg: PegPrice | None) -> None:
        self.order = order
        self.to = to
        self.peg = peg


# The orders that have moved and may now be executable. One with a Move has yet to make it: it would lock
# this book's displayed quote, so it takes first.
Movers = dict[int, Move | None]


def reprice(market: Market, movers: Movers) -> bool:
    """Say whether anything changed."""
    orders = _affected(market)
    if not orders:
        return False
    before = len(market.events)
    found = [(order, _destination(market, order)) for order in orders]
    planned = []
    for order, destination in found:
        if movers.get(order.id) is not None:
            del movers[order.id]
        if isinstance(destination, Reason):
            _leave(market, order, destination)
        elif destination is not None and _stays(destination):
            make(market, destination)
        elif destination is not None:
            planned.append(destination)
    first_move, asks_first = len(market.events), _bids_overtake(market, planned)
    lockers = _lockers(market, planned)
    moving = {move.order.id: move for move in planned}
    for order, destination in found:
        if order.id in lockers:
            movers[order.id] = moving[order.id]
            market.unchecked[order.id] = order  # any other order's turn may change its move
        elif order.id in moving:
            movers[order.id] = None
            make(market, moving[order.id])
        elif destination is not None and order.place == PARKED:
            order.stamp = market.next_stamp()  # so that it keeps its order among those repriced with it
    # The side that makes room goes first, so that no feed message leaves the book looking crossed.
    market.events[first_move:] = sorted(market.events[first_move:], key=_is_bid, reverse=not asks_first)
    return len(market.events) > before


def make(market: Market, move: Move) -> None:
    order, to = move.order, move.to
    if order.place == PARKED or to.ranked != order.ranked or (order.shown and to.shown != order.shown_price):
        moves.reprice(market, order, to.ranked, to.shown, to.reason)
        market.swept_shorts.pop(order.id, None)
    if move.peg is not None:
        market.pegs[order.id] = move.peg
    if to.goal is None:
        market.held.pop(order.id, None)
    else:
        market.held[order.id] = to.goal


def _stays(move: Move) -> bool:
    order = move.order
    return order.shown > 0 and move.to.ranked == order.ranked and move.to.shown == order.shown_price


def _is_bid(event: Event) -> bool:
    return isinstance(event, Posted) and event.order.sign > 0


def _affected(market: Market) -> list[Order]:
    """The orders whose inputs have changed, oldest first."""
    found, market.unchecked = market.unchecked, {}
    away_bid, away_ask, bids, asks = market.away_bids.best, market.away_asks.best, market.bids, market.asks
    ids: list[int] = []
    quotes = (market.nbb, market.nbo, away_bid, away_ask, market.lower, market.upper, market.restricted, market.wide)
    before = market.last_inputs[0]
    if _changed(market, 0, quotes) or market.limits_changed:
        if market.limits_changed or market.restricted or before[4:] != quotes[4:]:
            ids += market.pegs
        else:
            ids += pegs.following(market, bid=before[0] != market.nbb, offer=before[1] != market.nbo)
            if before[2:4] != quotes[2:4]:
                ids += pegs.at_an_away_quote(market)
        market.limits_changed = False
        ids += [*market.held, *market.swept_shorts]
        for order in _overtaken(market):
            found[order.id] = order
    if market.held and _changed(market, 1, (bids.ranked.best, asks.ranked.best, bids.shown.best, asks.shown.best)):
        ids += market.held
    if market.shown_pegs:
        references = (pegs.best_without_pegs(market, 1), pegs.best_without_pegs(market, -1), market.last_sale)
        if _changed(market, 2, references):
            ids += market.shown_pegs
    if not (ids or found):
        return []
    for order_id in ids:
        found[order_id] = market.orders[order_id]
    return sorted([order for order in found.values() if order.place in (BOOK, PARKED)], key=by_time)


def _changed(market: Market, family: int, inputs: tuple[int | None, ...]) -> bool:
    changed = market.last_inputs[family] != inputs
    market.last_inputs[family] = inputs
    return changed


def _overtaken(market: Market) -> list[Order]:
    """Orders with no index of their own that a quote or a band has passed. They are at the top of the book."""
    found: list[Order] = []
    for side in (market.bids, market.asks):
        sign, best = side.sign, side.ranked.best
        away, band = market.away(-sign).best, market.band(sign)
        if best is not None and away is not None and crosses(best, away, sign):
            found += side.members(HIDDEN, away + sign)
        if best is not None and band is not None and crosses(best, band, sign):
            found += [order for price in side.prices_to(band + sign) for order in side.at(price)]
    if market.restricted and market.nbb is not None:
        found += market.asks.members(HIDDEN, market.nbb)
    return found


def _destination(market: Market, order: Order) -> Move | Reason | None:
    if order.terms.peg is not None:
        wanted = pegs.price(market, order)
        if isinstance(wanted, Reason):
            return None if order.place == PARKED and wanted is not reasons.PEG_PAST_LIMIT else wanted
        last = market.pegs[order.id]
        if last is not None and last.wanted == last.allowed == wanted and sliding.rests_freely(market, order, wanted):
            return None
        price = sliding.peg_price(market, order, wanted)
        cancels_back = price.allowed != wanted and order.terms.slide is Slide.CANCEL_BACK
        if (cancels_back and not order.shown) or _has_moved(order, last, price):
            found = sliding.place(market, order, wanted)
            if order.shown and price.allowed == order.shown_price and not cancels_back:
                # What is displayed already may stay, though an away quote locks it.
                goal = wanted if order.terms.slide in FOLLOWING and wanted != price.allowed else None
                found = Placement(price.allowed, price.allowed, reasons.PEGGED, goal)
            return found if isinstance(found, Reason) else Move(order, found, price)
        market.pegs[order.id] = price
        if order.id in market.held and (order.terms.slide in FOLLOWING or not order.shown):
            market.held[order.id] = wanted
    following = sliding.follow(market, order)
    return Move(order, following, None) if isinstance(following, Placement) else following


def _has_moved(order: Order, old: PegPrice | None, new: PegPrice) -> bool:
    if old is None or not order.shown:
        return old is None or new.allowed != old.allowed
    freed = new.allowed != old.allowed and crosses(new.allowed, order.ranked, order.sign)
    return freed or new.wanted != old.wanted


def _leave(market: Market, order: Order, reason: Reason) -> None:
    if reason.code in "Nx":  # there is no price for it just now
        market.pegs[order.id] = None
        moves.park(market, order, reason)
    else:
        moves.cancel(market, order, reason)


def _advances(move: Move) -> bool:
    order = move.order
    return order.terms.displayed and (not order.shown or crosses(move.to.shown, order.shown_price, order.sign))


def _bids_overtake(market: Market, planned: list[Move]) -> bool:
    offer = market.asks.shown.best
    return any(move.order.sign > 0 and _advances(move) and reaches(move.to.shown, offer, 1) for move in planned)


def _lockers(market: Market, planned: list[Move]) -> set[int]:
    """The displayed orders whose new price would lock the other side, as it will be once that has moved too."""
    advancing = [move for move in planned if _advances(move)]
    if not advancing:
        return set()
    best: dict[int, int | None] = {}
    for sign in (1, -1):
        retreating = [move for move in planned if move.order.sign == sign and move.order.shown and not _advances(move)]
        leaving: dict[int, int] = {}
        for move in retreating:
            leaving[move.order.shown_price] = leaving.get(move.order.shown_price, 0) + move.order.shown
        best[sign] = market.side(sign).best_shown_without(leaving)
        for move in retreating:
            best[sign] = capped(move.to.shown, best[sign], -sign)
    lockers = set()
    for move in advancing:
        order, sign = move.order, move.order.sign
        # A Post Only may decline; and a bid, once shown, would bar the hidden short sale that it has reached.
        careful = order.terms.post_only or market.restricted
        if (careful and reaches(move.to.ranked, market.side(-sign).ranked.best, sign)) or reaches(
            move.to.shown, best[-sign], sign
        ):
            lockers.add(order.id)
        else:
            best[sign] = capped(move.to.shown, best[sign], -sign)
    return lockers
