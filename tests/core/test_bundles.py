import copy
import pickle
from typing import NamedTuple

import numpy as np
import pytest

from sim.core.bundles import bundle
from sim.core.kernels import direct, lean_kernel


@bundle
class Inner(NamedTuple):
    table: np.ndarray
    scale: float


@bundle
class Outer(NamedTuple):
    offset: int
    inner: Inner
    totals: np.ndarray


@lean_kernel
def add_rows(outer):
    table = outer.inner.table
    for row in range(table.shape[0]):
        outer.totals[row] = table[row].sum() * outer.inner.scale + outer.offset


def made(table):
    return Outer(-7, Inner(table, 2), np.zeros(len(table)))


def test_a_kernel_reads_numbers_and_arrays_and_writes_in_place():
    add_rows(outer := made(np.arange(6).reshape(2, 3)))
    assert outer.totals.tolist() == [-1.0, 17.0]


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))])
def test_a_copy_has_its_own_arrays(copied):
    add_rows(first := made(np.ones((2, 3), np.int64)))
    second = copied(first)
    second.inner.table[:] = 2
    add_rows(second)
    assert (first.totals.tolist(), second.totals.tolist()) == ([-1.0] * 2, [5.0] * 2)


def test_a_replaced_field_is_seen():
    add_rows(first := made(np.ones((1, 3), np.int64)))
    add_rows(first._replace(offset=0))
    assert first.totals.tolist() == [6.0]


@pytest.mark.parametrize(
    "table", [np.ones((2, 3), np.int32), np.ones(2, np.int64), np.ones((2, 6), np.int64)[:, ::2]]
)
def test_a_direct_call_refuses_arrays_of_another_layout(table):
    call = direct(add_rows)
    call(made(np.ones((2, 3), np.int64)))
    with pytest.raises(TypeError, match=r"not the arrays of|not contiguous"):
        call(made(table))
