"""The known corrections to the four papers, with true values from independent computations."""

from dataclasses import replace

import pytest

from isocline.claims.figures import plans
from isocline.claims.judge import review
from isocline.claims.reading import papers, read_manuscript


def each(pattern, items):
    return [pattern.format(item) for item in items.split()]


# For each paper: claims that hold, and claims that fail with words that the verdict must contain.
KNOWN = {
    "hadi-bahlool-2023": (
        [
            *each("Fig. {}", "1 2 3 4 5 6 7a 7b 8a 8b"),
            "b = 1.5",
            "c = 0.02",
            "A1 = 1.79",
            "e5, cubic",
            "Theorem 5.3, b",
            "Theorem 5.3, A1",
        ],
        {
            "Table 1": "10.619",
            "Theorem 3.1": "0.74606",
            "Fig. 1, global": "0.74606",
            "J(e1) 1,2": "-K*a1/(K + a)",
            "e6, quintic": "10.954",
        },
    ),
    "majeed-rahi-2017": (
        each("Fig. 6.{}", "1 2 3a 3b 4a 4b 4c 4d 5a 6b 7a 8a 8b 9d"),
        dict.fromkeys(each("Fig. 6.{}", "5b 5c 5d 6a 9b 9c"), "comes to rest")
        | {
            "u5 0.01 to 0.41": "0.017572",
            "u6 0.01 to 1": "0.998360",
            "Theorem 1, positivity": "x is 0",
            "Eq. (5d)": "0.7703",
        },
    ),
    "phuc-agyingi-2023": (
        [*each("Set (4.{})", "1 2 3 4 5"), "Fig. 3, first Hopf", "Fig. 3, second Hopf"],
        dict.fromkeys([*each("Set (4.{}), saddles", "1 2 3 4"), "Set (4.5), unique"], "unstable")
        | dict.fromkeys(
            [
                *each("Fig. {}, Hopf", "7 8 10"),
                *each("Fig. {}, first Hopf", "9 11 12"),
                *each("Fig. {}, second Hopf", "9 11 12"),
            ],
            "Hopf",
        )
        | {"Fig. 4, Hopf": "0.28819", "Fig. 5, Hopf": "0.40132", "Fig. 6, Hopf": "0.04495"}
        | {
            "Fig. 3, stable range": "0.29336",
            "Theorem 2.2, one start": "0.63457",
            "(3.13) j33": "u4",
        },
    ),
    "batabyal-et-al-2020": (
        [
            *each("Table 9, Fig. 1{}", "d f h j"),
            *each("Table 10, Fig. 2{}", "b e h k n"),
            *each("Table 11, Fig. 2{}", "c f i l o"),
            *each("Table 12, Fig. {}", "3a 3b 3c 3d 3e 4a 4b 4d 4e"),
        ],
        dict.fromkeys(
            [*each("Table 9, Fig. 1{}", "b c e g i"), "Table 12, Fig. 4c"], "comes to rest"
        )
        | dict.fromkeys(each("Table 9, Fig. 1{} stable", "a c e g i"), "")
        | dict.fromkeys(each("Table 10, Fig. 2{}", "a d g j m"), "Z = 0")
        | dict.fromkeys(each("Table 12, Fig. 3{} order", "a b c d e"), "X, Y and Z diverging")
        | dict.fromkeys(each("Table 3({})", "i ii iii"), "unstable")
        | {"(7) mu2": ""},
    ),
}


@pytest.mark.parametrize("paper", papers())
def test_known_verdicts(paper):
    manuscript, (true, false) = read_manuscript(paper), KNOWN[paper]
    chosen = tuple(claim for claim in manuscript.claims if claim.id in (*true, *false))
    found = {v.id: v for v in review(replace(manuscript, claims=chosen), 60, print).claims}
    assert {name: found[name].verdict for name in true} == dict.fromkeys(true, "confirmed")
    for name, words in false.items():
        assert (found[name].verdict, words in found[name].found) == ("refuted", True), found[name]
    assert len(plans(manuscript)) >= 15


def test_verdicts_on_recovered_values_say_so():
    claims = read_manuscript("majeed-rahi-2017").claims
    assert all(c.basis == "recovered" for c in claims if c.id.startswith("Fig."))
