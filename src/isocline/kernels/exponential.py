"""Our own exp, in line: several then run at once, where calls to the C library would take turns."""

import math
from typing import Any

import numpy as np
from llvmlite import ir

from isocline.kernels.emit import Emitter

_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
ROUNDER = 1.5 * 2**52  # adding this leaves the nearest whole number in the low bits


def economised_series(degree: int) -> list[float]:
    """Coefficients for exp(r) with |r| below ln(2)/2. They give exactly 1 at r = 0."""
    reach = math.log(2) / 2
    taylor = [reach**j / math.factorial(j + 1) for j in range(20)]
    shorter = np.polynomial.chebyshev.cheb2poly(np.polynomial.chebyshev.poly2cheb(taylor)[:degree])
    return [1.0, *(float(c) / reach**j for j, c in enumerate(shorter))]


class InlineExpEmitter(Emitter):
    series = economised_series(10)  # right to rounding

    def __init__(self, builder: Any) -> None:
        super().__init__(builder)
        self.bits: Any = ir.IntType(64)
        self.flags = ("contract",)

    def whole(self, value: int) -> Any:
        return ir.Constant(self.bits, value)

    def where(self, a: Any, comparison: str, b: Any, chosen: Any, otherwise: Any) -> Any:
        a, b, chosen, otherwise = (
            self.constant(v) if isinstance(v, int | float) else v for v in (a, b, chosen, otherwise)
        )
        return self.builder.select(self.builder.fcmp_ordered(comparison, a, b), chosen, otherwise)

    def function(self, name: str, *args: Any) -> Any:
        return self.exp(*args) if name == "exp" else super().function(name, *args)

    def exp(self, x: Any) -> Any:
        """exp(x) = 2^k exp(r)."""
        builder, op, number = self.builder, self.arithmetic, self.constant
        shifted = op("add", op("mul", x, number(1 / math.log(2))), number(ROUNDER))
        k = op("sub", shifted, number(ROUNDER))
        r = op("sub", op("sub", x, op("mul", k, number(_LN2_HIGH))), op("mul", k, number(_LN2_LOW)))
        exponent = builder.shl(builder.bitcast(shifted, self.bits), self.whole(52))
        near_one = builder.bitcast(self.reduced_exp(r), self.bits)
        scaled = builder.bitcast(builder.add(near_one, exponent), self.kind)
        beyond = self.where(x, "<", 0, 0, op("mul", x, number(math.inf)))
        return self.where(self.function("fabs", x), "<", 707, scaled, beyond)

    def reduced_exp(self, r: Any) -> Any:
        """Estrin's scheme, whose parts do not wait for one another."""
        op, power = self.arithmetic, r
        parts = [self.constant(c) for c in self.series[1:]]
        while len(parts) > 1:
            pairs = [op("add", a, op("mul", b, power)) for a, b in zip(parts[::2], parts[1::2])]
            parts, power = pairs + parts[2 * len(pairs) :], op("mul", power, power)
        return op("add", self.constant(1), op("mul", r, parts[0]))
