"""Faults that an order has whatever the state of the market."""

from exchange import reasons
from exchange.commands import NewOrder
from exchange.prices import MAX_PRICE, MIN_PRICE, format_price, on_tick
from exchange.reasons import Reason
from exchange.terms import MAX_SIZE, Routing, Slide, Strategy, Terms, TimeInForce


def price_fault(name: str, price: int) -> str | None:
    if not MIN_PRICE <= price <= MAX_PRICE:
        return f"{name} {format_price(price)} is outside 0.0001 to {format_price(MAX_PRICE)}"
    if not on_tick(price):
        return f"{name} {format_price(price)} is off the tick: from $1.00 up prices are whole cents"
    return None


def fault(ticket: NewOrder) -> Reason | None:
    if ticket.quantity > MAX_SIZE:
        return reasons.TOO_LARGE.saying(f"quantity {ticket.quantity} is above the limit of {MAX_SIZE}")
    if ticket.quantity < 1:
        return reasons.INVALID.saying("quantity must be at least 1")
    words = None if ticket.limit is None else price_fault("price", ticket.limit)
    if words is None and not (ticket.terms.plain and ticket.stop is None and not ticket.max_floor):
        words = _unsupported(ticket, ticket.terms)
    if words is None and ticket.limit is None and ticket.terms.iso:
        words = "an ISO cannot be a market order"
    return None if words is None else reasons.INVALID.saying(words)


def _unsupported(ticket: NewOrder, terms: Terms) -> str | None:
    times = (TimeInForce.DAY, TimeInForce.GTC, TimeInForce.IOC, TimeInForce.FOK)
    asked = {
        f"time in force {terms.time_in_force}": terms.time_in_force not in times,
        f"routing {terms.routing}": terms.routing not in (Routing.ROUTABLE, Routing.BOOK_ONLY),
        f"strategy {terms.strategy}": terms.strategy is not Strategy.ROUT,
        f"sliding {terms.slide}": terms.slide is not Slide.DISPLAY,
        "a stop price": ticket.stop,
        "Max Floor": ticket.max_floor or terms.replenish_range,
        "minimum quantity": terms.min_quantity,
        "discretion": terms.discretion,
        "a peg": terms.peg or terms.peg_offset or terms.displayed_peg,
        "match trade prevention": terms.prevention,
        "attribution": terms.attributable,
        "a late auction order": terms.late,
    }
    return next((f"{name} is not supported" for name, present in asked.items() if present), None)
