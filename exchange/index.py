"""Orders sorted by a price of their own, such as a stop price, for each side."""

from sortedcontainers import SortedList

from exchange.orders import Order


class PriceIndex:
    """The key is a price, signed so that the order to look at first has the lowest."""

    def __init__(self) -> None:
        self.entries: dict[int, tuple[int, Order]] = {}
        self._sorted: dict[int, SortedList[tuple[int, int]]] = {1: SortedList(), -1: SortedList()}
        self._lowest: dict[int, int] = {}

    def add(self, order: Order, key: int) -> None:
        self.discard(order)
        self.entries[order.id] = (key, order)
        self._sorted[order.sign].add((key, order.id))
        self._lowest[order.sign] = min(key, self._lowest.get(order.sign, key))

    def discard(self, order: Order) -> None:
        entry = self.entries.pop(order.id, None)
        if entry is not None:
            side = self._sorted[order.sign]
            side.remove((entry[0], order.id))
            if side:
                self._lowest[order.sign] = side[0][0]
            else:
                del self._lowest[order.sign]

    def up_to(self, sign: int, key: int) -> list[Order]:
        if self._lowest.get(sign, key + 1) > key:
            return []
        return [self.entries[order_id][1] for _, order_id in self._sorted[sign].irange(maximum=(key + 1, 0))]
