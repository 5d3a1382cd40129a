"""Continuation beside xpplab (XPPAUT's AUTO), in process and once compiled."""

import tempfile
from pathlib import Path

import numpy as np
import xpplab
from timing import best_time

from isocline import Model, find_equilibria, load
from isocline.continuation.branches import Branches
from isocline.continuation.sweep import sweep
from isocline.model import printing
from isocline.model.expr import substitute, symbol
from isocline.model.limits import Deadline
from isocline.model.spans import Span, parameter_span

CASES = [
    ("mutualism-amensalism", Span("r_zx", 0.2, 0.6)),
    ("hastings-powell", Span("b1", 1.0, 2.4)),
    ("bazykin", Span("delta", 0.01, 0.4)),
]


def peer_model(model: Model, span: Span, state: dict[str, float]):
    fixed = {n: symbol(f"({v!r})") for n, v in model.values.items()} | {span.name: symbol("par1")}
    lines = [
        f"{s}'={printing.text(r)}" for s, r in zip(model.states, substitute(model.rates, fixed))
    ]
    lines += [f"par par1={span.low}", *(f"init {s}={x!r}" for s, x in state.items()), "done"]
    path = Path(tempfile.mkdtemp()) / "model.ode"
    path.write_text("\n".join(lines) + "\n")
    return xpplab.load(str(path))


def compare(name: str, span: Span) -> None:
    model = load(name).with_values({span.name: span.low})
    state = next(p for p in find_equilibria(model).equilibria if p.present == model.states).state
    seed = np.array([*state.values(), *model.values.values()])
    seed[len(state) + list(model.values).index(span.name)] += 1e-9
    peer = peer_model(model, span, state)
    # Steps as long as still find every point, and tolerances that give eight digits.
    settings = {
        "parmin": span.low - 1e-6,
        "parmax": span.high,
        "nmax": 2000,
        "npr": 5000,
        "normmax": 1e4,
    }
    settings |= {"ds": 0.01, "dsmax": 0.5, "dsmin": 1e-8, "epsl": 1e-8, "epsu": 1e-8, "epss": 1e-7}

    def theirs():
        peer.auto.reset()
        return peer.auto.equilibria("par1", from_equilibrium=False, **settings)

    def ours() -> Branches:
        found = Branches(model, span)
        found.follow(tuple(range(len(state))), seed)
        return found

    for longest in (0.5, 0.2, 0.1, 0.05, 0.02):
        settings["dsmax"] = longest
        if sum(p.type in ("HB", "LP") for p in theirs().points) == len(ours().points):
            break
    slow, fast = best_time(theirs), best_time(ours, 20)
    print(
        f"{name}, equilibria: {fast * 1e3:.1f} ms, {slow / fast:.1f} times xpplab (dsmax {longest})"
    )


for case in CASES:
    compare(*case)
chain = load("refuge-food-chain")
spans = [parameter_span(chain, name) for name in chain.values]
seconds = best_time(lambda: [sweep(chain, s, Deadline(60), thorough=False) for s in spans], 2)
print(f"all {len(spans)} parameters of refuge-food-chain: {seconds:.1f} s")
