"""One orbit beside SciPy's DOP853, at no greater error. The fate is watched for all the while."""

import numpy as np
from scipy.integrate import solve_ivp
from timing import best_time, python_rates

from isocline import load
from isocline.orbits.run import CompiledModel, Run

CASES = [
    ("mutualism-amensalism", {"r_zx": 0.35}, {"x": 0.9, "y": 0.25, "z": 0.33}, 1000.0),
    ("hastings-powell", {"b1": 2.2}, {}, 1000.0),
    ("harvested-prey", {"p1": 0.69}, {"x": 0.33, "y": 0.3}, 1000.0),
]


def compare(name: str, values: dict, start: dict, end: float) -> None:
    model = load(name).with_values(values, start=start)
    compiled, x0, rates = CompiledModel(model), list(model.start.values()), python_rates(model)

    def peer(tolerance: float) -> np.ndarray:
        return solve_ivp(rates, (0, end), x0, "DOP853", rtol=tolerance, atol=tolerance / 1e3).y[
            :, -1
        ]

    def ours(tolerance: float) -> np.ndarray:
        return Run(compiled, x0, until=end, tolerance=tolerance).state

    exact = peer(3e-14)
    target = np.abs(peer(1e-9) / exact - 1).max()
    tolerance = next(
        t for t in np.logspace(-6, -13, 29) if np.abs(ours(t) / exact - 1).max() <= target
    )
    slow, fast = best_time(lambda: peer(1e-9)), best_time(lambda: ours(tolerance), 20)
    print(f"{name}: error {target:.0e}, {fast * 1e6:.0f} us, {slow / fast:.0f} times solve_ivp")


for case in CASES:
    compare(*case)
