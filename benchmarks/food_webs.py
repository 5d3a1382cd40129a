"""All equilibria of six-species webs with Holling II responses."""

import random
import time

from isocline import Model, find_equilibria, parse

WEBS = {
    "chain": [(i, i + 1) for i in range(5)],
    "pyramid": [(0, 3), (1, 3), (1, 4), (2, 4), (3, 5), (4, 5)],
    "all eat all": [(i, j) for i in range(3) for j in range(3, 6)],
    "omnivory": [(0, 2), (1, 2), (0, 3), (1, 3), (2, 4), (3, 4), (2, 5), (4, 5), (0, 4)],
}


def web(links: list[tuple[int, int]], crowding: float) -> Model:
    rng = random.Random(0)

    def draw(low: float, high: float) -> float:
        return round(rng.uniform(low, high), 2)

    attack, lines = {link: draw(0.5, 2) for link in links}, []
    for i in range(6):
        prey = [k for k, eater in links if eater == i]
        lines.append(f"D{i} = 1" + "".join(f" + {draw(0.2, 1)}*x{k}" for k in prey))
        own = f"-{draw(0.05, 0.2)} - {crowding}" if prey else f"{draw(0.8, 1.5)} - {draw(0.2, 0.6)}"
        gains = "".join(f" + {attack[k, i] / 2}*x{k}/D{i}" for k in prey)
        losses = "".join(f" - {attack[i, j]}*x{j}/D{j}" for k, j in links if k == i)
        lines.append(f"x{i}' = x{i}*({own}*x{i}{gains}{losses})")
    return parse("\n".join(lines))


find_equilibria("explosive-holling3")
for name, links in WEBS.items():
    for crowding in (0, 0.05):
        start = time.perf_counter()
        found = find_equilibria(web(links, crowding))
        seconds = time.perf_counter() - start
        print(
            f"{name}, crowding {crowding}: {len(found.equilibria)}, {found.complete}, {seconds:.1f} s"
        )
