"""The goods of the supply operation: what is in stock, on board, asked for and delivered."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sim.core.arrays import Floats
from sim.response.records import Consignment
from sim.scenario.sections.relief import Product

NEGLIGIBLE = 1e-6  # units: less than this is a solver's rounding


class Ledger:
    """Arrays have a column a product. Goods only ever move from one of them to another."""

    def __init__(
        self, products: Sequence[Product], stock: Floats, trucks: int, refuges: int
    ) -> None:
        self.products = products
        self.weights = np.array([product.weight for product in products])
        self.volumes = np.array([product.volume for product in products])
        self.per_person = np.array([product.per_person for product in products])
        self.stock = stock.copy()  # by centre
        self.on_board = np.zeros((trucks, len(products)))
        self.delivered = np.zeros((refuges, len(products)))
        self.asked = np.zeros_like(self.delivered)  # since the start
        self.met: list[Consignment] = []
        # By refuge and product, the oldest first.
        self.unmet = [[deque[Consignment]() for _ in products] for _ in range(refuges)]

    def due(self) -> Floats:
        """By refuge: what has been asked for and has not come."""
        return np.array(
            [[sum(order.amount for order in q) for q in row] for row in self.unmet], float
        )

    def request(self, refuge: int, name: str, junction: int, occupants: int, time: float) -> None:
        self.asked[refuge] += occupants * self.per_person
        for product, orders in zip(self.products, self.unmet[refuge], strict=True):
            if (amount := occupants * product.per_person) > NEGLIGIBLE:
                weight = amount * product.weight
                orders.append(
                    Consignment("supply", name, junction, product.name, amount, weight, time)
                )

    def load(self, truck: int, centre: int, wanted: Floats) -> None:
        amounts = np.minimum(wanted, self.stock[centre])
        self.stock[centre] -= amounts
        self.on_board[truck] += amounts

    def put_back(self, truck: int, centre: int) -> None:
        self.stock[centre] += self.on_board[truck]
        self.on_board[truck] = 0.0

    def deliver(self, truck: int, refuge: int, name: str, time: float) -> list[Consignment]:
        """Hand over the load, to meet the oldest demand first. Returns what was handed over."""
        before = len(self.met)
        for product, orders in enumerate(self.unmet[refuge]):
            while orders and self.on_board[truck, product] > NEGLIGIBLE:
                amount = min(orders[0].amount, float(self.on_board[truck, product]))
                part = replace(orders[0], delivered_s=time, vehicle=name, outcome="delivered")
                self.met.append(self._resized(part, product, amount))
                self.on_board[truck, product] -= amount
                self.delivered[refuge, product] += amount
                if (rest := orders[0].amount - amount) > NEGLIGIBLE:
                    orders[0] = self._resized(orders[0], product, rest)
                else:
                    orders.popleft()
        return self.met[before:]

    def weight_on(self, truck: int) -> float:
        return float(self.on_board[truck] @ self.weights)

    def _resized(self, order: Consignment, product: int, amount: float) -> Consignment:
        return replace(order, amount=amount, weight_kg=amount * self.products[product].weight)
