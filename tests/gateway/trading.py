"""One exchange for the tests that trade over sockets, and the other side of their trades."""

# The clock stands still, so an order that is routed to SLOW stays out there.
CONFIG = """
[clock]
start = 2026-03-02T10:00:00
speed = 0

[fix.sessions]
NATIVE = { venue_tags = true }
STRICT = { strict_tags = true }
SMALL = { max_order_size = 500, max_client_order_id_length = 8, max_open_orders = 2 }
NANOS = { timestamp_digits = 9 }
SECONDS = { timestamp_digits = 0 }
LOCKED = { password = "sesame" }

[[away]]
name = "NYSE"

[[away]]
name = "SLOW"
latency_ms = 50

[[symbols]]
symbol = "ZVZZT"

[[symbols]]
symbol = "BRK.B"
"""


def house(exchange, side, size, price, symbol="ZVZZT", **terms):
    return exchange.call("POST", "/api/orders", {"symbol": symbol, "side": side, "size": size, "price": price} | terms)


def away_offer(exchange, name, size, price):
    exchange.call("PUT", f"/api/symbols/ZVZZT/away/{name}", {"ask": price, "ask_size": size})


def open_orders(exchange, symbol="ZVZZT"):
    return {order["client_order_id"]: order["leaves"] for order in exchange.book(symbol)["orders"]}
