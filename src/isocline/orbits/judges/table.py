"""The judges, in the order in which they are consulted.

A judge is a module with:

- `KINDS`, the names of the fates that it can find;
- `Memory`, a record for all that it keeps. No other judge sees it;
- `begin(orbit, memory)`, which resets that;
- `watch(orbit, memory)`, which is cheap, and true when there are grounds for suspicion;
- `verdict(orbit, memory)`, which then confirms. It returns a place in `KINDS`, having filled in
  `orbit.finding`; or `NOT_YET`; or `CANNOT_TELL`, which closes the case as undecided;
- `describe(run, memory, kind)`, in plain Python, which gives the `Outcome`.

The middle three are compiled: `watch` by `@hot`, the others by `@inner`. `stepping/memory.py` says
what they can read of the orbit, whose `u` holds the populations' logarithms.

To add a kind of fate, write such a module and add its line at the end of `JUDGES`. Map files hold
kinds by number, which is the order of their first mention here.
"""

from enum import Enum, auto
from types import ModuleType
from typing import NamedTuple

from isocline.orbits.judges import chatter, cycle, endings, exponents, growth, heteroclinic, rest


class Occasion(Enum):
    EACH_STEP = auto()
    EACH_RETURN = auto()  # to the section
    ON_TROUBLE = auto()  # when the stepper cannot go on


class Judge(NamedTuple):
    module: ModuleType
    occasion: Occasion
    lasting: tuple[str, ...] = ()  # its kinds that are attractors, and so have survivors
    overrules: bool = False  # it goes on after another's verdict, since the orbit may yet end


JUDGES = (
    Judge(rest, Occasion.EACH_STEP, ("equilibrium",)),
    Judge(chatter, Occasion.EACH_RETURN),
    Judge(cycle, Occasion.EACH_RETURN, ("cycle",)),
    Judge(exponents, Occasion.EACH_RETURN, ("torus", "chaos")),
    Judge(heteroclinic, Occasion.EACH_RETURN, ("heteroclinic",)),
    Judge(growth, Occasion.EACH_STEP, overrules=True),
    Judge(endings, Occasion.ON_TROUBLE, overrules=True),
)

UNDECIDED = "undecided"
LASTING = tuple(kind for judge in JUDGES for kind in judge.lasting)
_MENTIONS = [kind for judge in JUDGES for kind in judge.lasting or judge.module.KINDS]
KINDS = tuple(dict.fromkeys([UNDECIDED, *_MENTIONS]))
