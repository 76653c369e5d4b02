"""Seeded order flows as FIX fields, with the answers that a plain price-time book gives."""

from collections import deque
from dataclasses import dataclass, field
from random import Random

Fields = dict[int, object]


@dataclass
class Flow:
    symbol: str
    messages: list[tuple[str, Fields]] = field(default_factory=list)
    reports: int = 0
    shares: int = 0  # filled, counting both sides
    exact: bool = True


def dollars(cents: int) -> str:
    return f"{cents // 100}.{cents % 100:02d}"


def plain(count: int, symbol: str, seed: int = 1) -> Flow:
    """About 50% resting orders, 10% crossing orders and 40% cancels, around $100."""
    random, flow = Random(seed), Flow(symbol)
    queues: dict[int, deque[int]] = {cents: deque() for cents in range(9990, 10_011)}
    resting: dict[int, list[int]] = {}  # number: side, price, open size, order size
    numbers: list[int] = []
    for number in range(count):
        draw, side = random.random(), random.choice((1, 2))
        sign = 1 if side == 1 else -1
        flow.reports += 1
        if draw < 0.4 and (victim := _draw(random, numbers, resting)) is not None:
            side, cents, _, size = resting.pop(victim)
            queues[cents].remove(victim)
            fields: Fields = {11: f"{symbol}-{number}", 41: f"{symbol}-{victim}", 55: symbol, 54: side, 38: size}
            flow.messages.append(("F", fields))
            continue
        contra = [cents for cents in range(10_000 + sign, 10_000 + 11 * sign, sign) if queues[cents]]
        if draw >= 0.9 and contra:
            cents, size = contra[0], 100
            flow.reports += 2
            flow.shares += 200
            resting[queues[cents][0]][2] -= 100
            if not resting[queues[cents][0]][2]:
                del resting[queues[cents].popleft()]
        else:
            cents, size = 10_000 - sign * random.randint(1, 10), 100 * random.randint(1, 2)
            resting[number] = [side, cents, size, size]
            queues[cents].append(number)
            numbers.append(number)
        fields = {11: f"{symbol}-{number}", 21: 1, 55: symbol, 54: side, 38: size, 40: 2, 44: dollars(cents), 59: 0}
        flow.messages.append(("D", fields))
    return flow


def _draw(random: Random, numbers: list[int], resting: dict[int, list[int]]) -> int | None:
    while numbers:
        index = random.randrange(len(numbers))
        numbers[index], numbers[-1] = numbers[-1], numbers[index]
        if (number := numbers.pop()) in resting:
            return number
    return None


def resting(count: int, symbol: str, first: int = 0) -> Flow:
    """Orders that stay, at 2,000 prices clear of the other flows."""
    flow = Flow(symbol, reports=count)
    for number in range(first, first + count):
        side, cents = 1 + number % 2, 10_000 + (100 + number // 2 % 1000) * (1 if number % 2 else -1)
        flow.messages.append(("D", {11: f"R{number}", 55: symbol, 54: side, 38: 100, 40: 2, 44: dollars(cents)}))
    return flow


_RESTING: list[Fields] = [
    {9479: "I"},
    {111: 100, 38: 500},
    {111: 200, 8020: 100, 38: 900},
    {9479: "I", 9303: "B", 110: 100},
    {9303: "P"},
    {9303: "Q", 9618: 50},
    {9622: "0.02"},
    {9303: "X"},
    {9303: "S"},
    {7928: "OF"},
    {9732: "Y"},
    {9479: "M"},
    {9479: "P"},
    {9479: "R"},
    {59: 6, 126: "20990101-00:00:00"},
    {59: 5},
    {40: 4},
]
_PEGS: list[Fields] = [{18: kind} for kind in "RPMmLQU"]
_PEGS.append({18: "R", 9479: "v"})
_TAKING: list[Fields] = [
    {},
    {59: 3},
    {59: 4},
    {59: 3, 18: "f"},
    {40: 1},
    {59: 3, 9400: "SWPA"},
    {59: 3, 9303: "B", 110: 100},
]


def rich(count: int, symbol: str, seed: int = 1) -> Flow:
    """Every order type: 45% resting, of which half are not plain; 10% taking; 5% replaces; 40% cancels.

    Its fills depend on the away quotes, so `reports` is only the least that it earns: an answer for each message.
    """
    random, flow = Random(seed), Flow(symbol, reports=count, exact=False)
    sent: list[Fields] = []
    for number in range(count):
        draw, side, name = random.random(), random.choice((1, 2)), f"{symbol}-{number}"
        sign = 1 if side == 1 else -1
        if len(sent) > 200 and draw < 0.45:
            old = sent.pop(random.randrange(len(sent)))
            request: Fields = {11: name, 41: old[11], 55: symbol, 54: old[54]}
            if draw < 0.05:
                sent.append(old | {11: name})
            flow.messages.append(("G", request | {38: 300}) if draw < 0.05 else ("F", request))
            continue
        cents = 10_000 + (sign * 3 if draw >= 0.9 else -sign * random.randint(1, 10))
        fields: Fields = {
            11: name,
            21: 1,
            55: symbol,
            54: side,
            38: 100 * random.randint(1, 2),
            40: 2,
            44: dollars(cents),
        }
        if draw >= 0.9:
            fields |= random.choice(_TAKING)
        else:
            kind = random.random()
            fields |= {40: "P"} | random.choice(_PEGS) if kind < 0.05 else random.choice(_RESTING) if kind < 0.5 else {}
            if fields[40] in (4, "P"):  # a stop beyond the touch, or a peg whose limit leaves it free
                fields |= {44: dollars(10_000 + 5 * sign)} | (
                    {99: dollars(10_000 + 4 * sign)} if fields[40] == 4 else {}
                )
            sent.append(fields)
        flow.messages.append(("D", fields))
    return flow


def away_quotes(count: int, seed: int = 1) -> list[tuple[str, int, int]]:
    """Venue, bid and ask in cents, moving about the same $100."""
    random = Random(seed)
    venues = ("NYSE", "ARCA", "INET")
    return [(random.choice(venues), 10_000 - random.randint(1, 5), 10_000 + random.randint(1, 5)) for _ in range(count)]
