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
            fields: Fields = {11: f"{symbol}{number}", 41: f"{symbol}{victim}", 55: symbol, 54: side, 38: size}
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
        fields = {11: f"{symbol}{number}", 21: 1, 55: symbol, 54: side, 38: size, 40: 2, 44: dollars(cents), 59: 0}
        flow.messages.append(("D", fields))
    return flow


def _draw(random: Random, numbers: list[int], resting: dict[int, list[int]]) -> int | None:
    while numbers:
        index = random.randrange(len(numbers))
        numbers[index], numbers[-1] = numbers[-1], numbers[index]
        if (number := numbers.pop()) in resting:
            return number
    return None
