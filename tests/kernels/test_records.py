import numpy as np
import pytest

from isocline.kernels.jit import compiled
from isocline.kernels.records import Fixed, Flags, Matrix, Record, Vector, reader


class Part(Record):
    is_used: Flags


class Whole(Record):
    n: Fixed
    total: float
    is_done: bool
    weights: Vector
    table: Matrix
    part: Part


whole_at = reader(Whole)


@compiled
def weigh(address):
    whole = whole_at(address)
    for i in range(whole.n):
        if whole.part.is_used[i]:
            whole.table[1, i] = whole.table[0][i] * whole.weights[i]
            whole.total += whole.table[1, i]
    whole.is_done = True


def test_python_and_compiled_code_see_the_same_fields():
    whole = Whole(3, n=3, total=0.5, table=np.array([[1.0, 2, 3], [0, 0, 0]]))
    whole.weights[:], whole.part.is_used[:] = [10, 20, 30], [True, False, True]
    weigh(whole.address)
    assert (whole.total, whole.is_done, whole.table[1].tolist()) == (100.5, True, [10, 0, 90])


@pytest.mark.parametrize(
    "given", [{"weight": 1}, {"weights": np.zeros(6)[::2]}, {"table": np.eye(2, dtype=int)}]
)
def test_what_compiled_code_would_misread_is_refused(given):
    with pytest.raises(TypeError):
        Whole(3, **given)
