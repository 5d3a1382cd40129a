"""Certificates of format 1, rewritten as today's. They are then checked like any other."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any

from isocline.proofs.checker.errors import RejectedError, require

Data = Mapping[str, Any]


def upgraded(data: Data, property_name: str, holds: bool, states: tuple[str, ...]) -> Data:
    try:
        *lemmas, last = _steps(data["method"], data, states)
        # A start of blow-up had to meet the assumptions; other proofs said if they used them.
        assumed = any(step.get("assumed") for step in (*lemmas, last)) or not holds
        statement = {"property": property_name, "holds": holds, "starts": {"assumed": assumed}}
        if property_name != "permanent":
            statement |= {key: data[key] for key in ("equilibrium", "function") if key in data}
        return {**last, "model": data["model"], "statement": statement, "lemmas": lemmas}
    except (LookupError, TypeError, ValueError, AttributeError):
        raise RejectedError("it is malformed") from None


def _step(method: str, data: Data, *keys: str) -> Data:
    return {"method": method, **{key: data[key] for key in keys}}


def _comparisons(moves: Any) -> Iterator[Data]:
    if moves:
        named = [{"state": state, "side": side, "level": level} for state, side, level in moves]
        yield {"method": "comparison", "moves": named}


def _steps(method: str, data: Data, states: tuple[str, ...]) -> Iterator[Data]:
    if method in ("positive", "assumptions_hold", "bounded", "non_increasing", "given_function"):
        yield _step("positive", data, "assumed")
    match method:
        case "positive" | "assumptions_hold":
            return
        case "bounded":
            if data["sum"]:
                yield _step("sum_bound", data["sum"], "weights", "rho", "mu", "bounds")
            yield {"method": "existence"}
            yield from _comparisons(data.get("steps"))
        case "non_increasing":
            yield _step("falling_sum", data, "weights")
            yield {"method": "existence"}
        case "permanent":
            yield from _steps("bounded", data["bounded"], states)
            yield from _permanence(data, states)
        case "dulac":
            yield from _steps("permanent", data["permanent"], states)
            yield from _comparisons(data["steps"])
            yield {**_step("dulac", data, "equilibrium", "powers"), "states": list(states)}
        case "lyapunov" | "lyapunov_interior":
            yield from _steps("bounded", data["bounded"], states)
            yield from _comparisons(data["steps"])
            yield _step(
                "lyapunov", data, "equilibrium", "weights", "volterra", "strict_in", "lasalle"
            )
        case "ellipsoid":
            yield _step("ellipsoid", data, "equilibrium", "axes")
        case "given_function":
            yield _step("given_function", data, "function", "equilibrium")
        case _:
            require(method == "blow_up", "the method is unknown")
            yield _step("blow_up", data, "region", "weights", "kappa", "start")


def _permanence(data: Data, states: tuple[str, ...]) -> Iterator[Data]:
    """In format 1, the evidence for a face held whether the `fed` states were 0 or not."""
    fed, weights = list(data["fed"]), data["weights"]
    faces = []
    for names, given in data["faces"].items():
        multipliers = {s: given["multipliers"][s] for s in names.split()}
        for size in range(len(fed) + 1):
            for some in combinations(fed, size):
                present = [*names.split(), *some]
                faces.append(
                    {
                        "present": present,
                        "multipliers": multipliers,
                        "potential": given["potential"],
                    }
                )
    groups = [{"states": [s], "weight": weights[s]} for s in states if s not in fed]
    yield {"method": "persistence", "groups": groups, "faces": faces}
    if fed:
        yield {"method": "inflow", "states": fed}
