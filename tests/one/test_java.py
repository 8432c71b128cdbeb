"""Expected values were printed by OpenJDK 17."""

import math

import numpy as np

from sim.dtn.orders import text_hash
from sim.one import java


def test_the_generator():
    random = java.Random(-42)
    assert random.fraction() == 0.2726154686397476
    bounds = [16, 1_500_000_000, 1_500_000_000, 1_500_000_000, 7]
    assert [random.below(bound) for bound in bounds] == [0, 601059636, 736493986, 392995081, 4]


def test_hash_codes():
    assert text_hash("Message避😀") == 339969243
    assert text_hash("-12.5,2552448.388") == -271241402


def test_the_order_of_a_table_that_has_grown_twice():
    order = java.table_order([i * i * 37 - 500 for i in range(20)])
    assert order == [4, 2, 7, 3, 16, 17, 0, 8, 12, 6, 14, 11, 1, 19, 15, 18, 13, 9, 10, 5]


def test_numerals():
    cases = [(0.03125, 4), (1.005, 2), (2.5, 0), (5e-5, 4), (1e20, 4), (math.nan, 4)]
    shown = ["0.0313", "1.01", "3", "0.0001", "100000000000000000000.0000", "NaN"]
    assert [java.fixed(*case) for case in cases] == shown
    values = np.array([5, 1e7, 0.00025, 123456789.5])
    assert java.numerals(values) == ["5.0", "1.0E7", "2.5E-4", "1.234567895E8"]
