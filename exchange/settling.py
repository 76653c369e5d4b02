"""The order of work after each pass, and after each change of quote, band or status."""

from exchange import matching, moves, post_only, protection, reasons, repricing, reserve, routing, sliding
from exchange.market import Market
from exchange.orders import BOOK, PARKED, Order, by_time
from exchange.prices import capped, reaches
from exchange.reasons import Reason
from exchange.repricing import Move, Movers
from exchange.sliding import Placement
from exchange.terms import SUPPLEMENTAL, Routing


def settle(market: Market) -> None:
    if not (
        market.limits_changed
        or market.quote_arrived
        or market.depleted
        or market.pegs
        or market.held
        or market.discretionary.entries
        or market.restricted
    ):
        market.update_nbbo()
        return
    if not market.trading:  # resting orders stay as they are, and are looked at when it trades again
        market.limits_changed, market.quote_arrived = True, False
        market.update_nbbo()
        return
    movers: Movers = {}
    while True:
        if market.depleted:
            reserve.refill(market)
        if market.quote_arrived:
            market.quote_arrived = False
            routing.reroute(market)
        market.update_nbbo()
        repriced = repricing.reprice(market, movers)
        if repriced:
            market.update_nbbo()
            if market.restricted:  # the bid may have risen to a short sale, which must move before anything trades
                continue
        traded = bool(movers or market.discretionary.entries) and _take_turns(market, movers)
        if not (traded or repriced):
            return


def _take_turns(market: Market, movers: Movers) -> bool:
    """Oldest first, until one changes the book: the NBBO may then differ, so settling starts again."""
    turns = _waiting(market, movers)
    if not turns:
        movers.clear()
        return False
    newer = {order.id for order in turns if order.id in movers and movers[order.id] is None}
    for order in turns:
        move = movers.get(order.id)
        gives_way = order.id in newer
        newer.discard(order.id)
        if _turn(market, order, move, newer if gives_way else None, repriced=order.id in movers):
            return True
        if move is not None:
            del movers[order.id]
            if _waits_for_a_price(market, order, move):
                del market.unchecked[order.id]
            if _come_to_rest(market, order, move):
                return True
    # Where the newer of two would not remove, the older may.
    moved = [order for order in turns if order.id in movers]
    if len(moved) > 1 and any(_turn(market, order, None, None, repriced=True) for order in moved):
        return True
    for order in reversed(moved):
        here = Placement(order.ranked, order.shown_price, reasons.POSTED, market.held.get(order.id))
        if _come_to_rest(market, order, Move(order, here, None)):
            return True
    movers.clear()
    return False


def _waiting(market: Market, movers: Movers) -> list[Order]:
    found = {}
    for order_id, move in movers.items():
        order = market.orders.get(order_id)
        if order is None or order.place not in (BOOK, PARKED) or order.terms.priority_class == SUPPLEMENTAL:
            continue
        contra = market.side(-order.sign).ranked.best
        if move is not None or (order.place == BOOK and reaches(order.ranked, contra, order.sign)):
            found[order_id] = order
    if market.discretionary.entries:
        for sign in (1, -1):
            contra = market.side(-sign).ranked.best
            if contra is not None:
                for order in market.discretionary.up_to(sign, -sign * contra):
                    found[order.id] = order
    return sorted(found.values(), key=by_time) if found else []


def _turn(market: Market, order: Order, move: Move | None, gives_way_to: set[int] | None, *, repriced: bool) -> bool:
    price = order.ranked if move is None else move.to.ranked
    if order.terms.discretion:
        price = capped(protection.reach(market, order), price if repriced else None, -order.sign)
    return matching.take_resting(market, order, price, _own_price(market, order, move), gives_way_to)


def _waits_for_a_price(market: Market, order: Order, move: Move) -> bool:
    """Whether only a new price can make it take. If a new size could, it is looked at after every command."""
    best = market.side(-order.sign).ranked.best
    if best is None or order.terms.routing is not Routing.POST_ONLY:
        return False
    return post_only.declines(market, order, _own_price(market, order, move), order.leaves, best, best) is not None


def _own_price(market: Market, order: Order, move: Move | None) -> int:
    peg = (None if move is None else move.peg) or market.pegs.get(order.id)
    return order.ticket.limit or order.ranked if peg is None else peg.wanted


def _come_to_rest(market: Market, order: Order, move: Move) -> bool:
    """Fit an order that has had its turn to this book, and say whether that changed anything."""
    before = len(market.events)
    found = sliding.fit(market, order, move.to, _own_price(market, order, move), reasons.WOULD_TAKE_ON_MOVING)
    if isinstance(found, Reason):
        moves.cancel(market, order, found)
    elif found is move.to or move.peg is not None or not order.shown or move.to.ranked == order.ranked:
        repricing.make(market, Move(order, found, move.peg))
    elif sliding.improves(order, found) and found.goal == market.held.get(order.id):
        repricing.make(market, Move(order, found, None))  # an adjusted order goes as far as it can
    return len(market.events) > before
