"""Looks for cliffs, where one degree or a few points more change the time many times over.

It prints the steepest step of each sweep whose name holds one of the arguments, or of every sweep.
"""

import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

import hyperinterp as hi
from clouds import cloud
from measure import timed
from run import ROOT, duration

sys.path += [str(ROOT / "examples"), str(ROOT / "tests")]
from problems import rings
from shapes import DOMAINS, L_SHAPE, inside, smooth

#: For each size, the work to time.
Sweep = tuple[str, Iterable[int], Callable[[int], Callable[[], Any]]]
#: A step counts from this time on, since nobody waits for less.
NOTICED = 2e-3


def growing(first: int, last: int, factor: float = 1.25) -> list[int]:
    count = int(np.log(last / first) / np.log(factor)) + 1
    return sorted({int(size) for size in np.geomspace(first, last, count).round()})


def whole_job(domain: hi.Domain, degree: int) -> Callable[[], Any]:
    points = inside(domain, 2000)
    return lambda: hi.Space(domain, degree).fit(smooth, hi.EmpiricalBayes())(points)


def scattered(shape: str, count: int, degree: int | None) -> Callable[[], Any]:
    points = cloud(shape, count)
    return partial(hi.fit, points, smooth(points) + hi.gaussian_noise(count, 0.1, seed=0), degree)


def evaluation(space: hi.Space, count: int, fields: int) -> Callable[[], Any]:
    points, terms = inside(space.domain, count), np.ones((fields, space.size))
    return lambda: hi.Approximant(space, terms)(points)


def batch(space: hi.Space, fields: int) -> Callable[[], Any]:
    return partial(space.analyze, np.ones((fields, len(space.rule))))


def sweeps() -> Iterator[Sweep]:
    for name, domain in {**DOMAINS, "L": hi.Polygon(L_SHAPE), "rings": rings()}.items():
        degrees = {
            **dict.fromkeys(("interval", "jacobi", "chebyshev"), growing(1, 3000, 1.1)),
            **dict.fromkeys(("square", "disk", "annulus", "sphere"), growing(1, 300, 1.1)),
            **dict.fromkeys(("ball", "solid"), range(1, 14)),
            **dict.fromkeys(("patch", "ocean"), range(1, 25)),
        }.get(name, range(1, 37))
        yield f"{name}: build, fit and evaluate, by degree", degrees, partial(whole_job, domain)
    for name, domain in DOMAINS.items():
        space = hi.Space(domain, 8 if name in ("ball", "solid") else 18)
        yield (
            f"{name}: evaluate, by points",
            growing(1, 10**6),
            partial(evaluation, space, fields=1),
        )
        yield (
            f"{name}: evaluate, by fields",
            growing(1, 60, 1.1),
            partial(evaluation, space, 50_000),
        )
        yield f"{name}: analyse, by fields", growing(1, 1000), partial(batch, space)
    for shape in ("line", "square", "annulus", "arch", "sphere", "cube"):
        degree, top = (8, 14) if shape == "cube" else (20, 40)
        yield (
            f"{shape}: scattered, by points",
            growing(600, 10**6),
            partial(scattered, shape, degree=degree),
        )
        yield f"{shape}: scattered, by degree", range(1, top), partial(scattered, shape, 50_000)
        yield (
            f"{shape}: kriging, by points",
            growing(20, 30_000),
            partial(scattered, shape, degree=None),
        )


def least_time(work: Callable[[], Any]) -> float:
    first = timed(work)[0]
    return first if first > 0.1 else min(timed(work)[0] for _ in range(2))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for title, sizes, prepare in sweeps():
        if sys.argv[1:] and not any(word in title for word in sys.argv[1:]):
            continue
        times = {size: least_time(prepare(size)) for size in sizes}
        steps = np.diff(np.log(np.maximum(list(times.values()), NOTICED)))
        at = int(abs(steps).argmax())
        ends = " to ".join(
            f"{duration(times[size])} at {size:,}" for size in list(times)[at : at + 2]
        )
        print(f"{np.exp(abs(steps[at])):5.1f} times  {title}: {ends}", flush=True)
