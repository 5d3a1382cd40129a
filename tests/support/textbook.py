"""Models whose global behaviour is known, each with a threshold across which it changes.

`holds` and `fails` are values of the parameter p at which the equilibrium that attracts every
positive start is, and is not, the one with `present`. The thresholds are in closed form.
"""

from typing import NamedTuple


class Known(NamedTuple):
    text: str
    present: str
    holds: float
    fails: float


KNOWN = {
    # R0 = 2 p/3 (Korobeinikov, 2004)
    "virus": Known("x' = 2 - x - p x v; y' = p x v - y; v' = y - 3 v", "x y v", 2, 1.4),
    "virus cleared": Known("x' = 2 - x - p x v; y' = p x v - y; v' = y - 3 v", "x", 1.4, 1.6),
    # R0 = p/3
    "latent, with frequency dependence": Known(
        "S' = 1 - p S I/N - S; E' = p S I/N - 2 E; I' = E - 1.5 I; R' = 0.5 I - R; N = S + E + I + R",
        "S E I R",
        4,
        2.9,
    ),
    # R0 = p/2
    "Ross and Macdonald": Known(
        "x' = p y (1 - x) - x; y' = x (1 - y) - 2 y\n"
        "assume x <= 1\nassume y <= 1\nx(0) = 0.1, y(0) = 0.1",
        "x y",
        3,
        1.9,
    ),
    # The lower break-even level wins: 1/(p - 1) against 1 (Hsu, 1978).
    "chemostat": Known(
        "S' = 3 - S - p S x/(1 + S) - 3 S y/(1 + S); x' = x (p S/(1 + S) - 1); "
        "y' = y (3 S/(1 + S) - 1.5)",
        "S x",
        2.5,
        1.9,
    ),
    # A Hopf point at p = 3.
    "Rosenzweig and MacArthur": Known(
        "x' = x (1 - x/p) - x y/(1 + x); y' = y (2 x/(1 + x) - 1)", "x y", 2.8, 3.1
    ),
    # y invades if p > 1.
    "predator lost": Known(
        "x' = x (1 - x) - x y/(1 + x); y' = y (2 p x/(1 + x) - 1)", "x", 0.9, 1.1
    ),
    # Stable inside if p + 0.8 < 2 (May and Leonard, 1975).
    "three in a cycle": Known(
        "x' = x (1 - x - 0.8 y - p z); y' = y (1 - p x - y - 0.8 z); z' = z (1 - 0.8 x - p y - z)",
        "x y z",
        1.1,
        1.21,
    ),
    # The centre attracts if a win is worth more than a loss.
    "rock, paper, scissors": Known(
        "x' = x (p z - y - m); y' = y (p x - z - m); z' = z (p y - x - m); "
        "m = (p - 1) (x y + y z + z x); x(0) = 0.5, y(0) = 0.3, z(0) = 0.2",
        "x y z",
        2,
        0.9,
    ),
    # The stages invade together if p > 2.
    "young and adults": Known("J' = p A - 2 J; A' = J - A - A^2", "J A", 3, 1.9),
    # The origin attracts an open set once p > 2.5 (Kuang and Beretta, 1998).
    "ratio-dependent": Known(
        "x' = x (1 - x) - p x y/(x + y); y' = y (2 x/(x + y) - 1.5)", "x y", 2, 2.6
    ),
    # The grazer needs 1 - exp(-p) > 1/2.
    "Ivlev, grazer lost": Known(
        "x' = x (1 - x/p) - y (1 - exp(-x)); y' = y (0.5 - exp(-x))", "x", 0.6, 0.8
    ),
}
