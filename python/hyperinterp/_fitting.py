"""From values to shrunk coefficients, and a report on them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import partial

import numpy as np

from . import _checks
from ._evidence import Evidence, Noise
from ._least_squares import LeastSquares, UndeterminedError
from ._robust import replace_outliers
from ._stored import Stored
from ._types import Array, State
from .operators.base import KnownSpectrum, Operator, Spectrum


@dataclass(frozen=True)
class Report(Stored, tag="report"):
    """What a fit of k fields found. None marks what does not apply, or is not known."""

    operator: str
    lam: Array | None = None  # (k,)
    sigma: Array | None = None  # (k,)
    error: Array | None = None  # (k,)
    gains: Array | None = None  # (k, d): see Uncertainty
    profile: Array | None = None  # (N,): see Noise
    missing: Array | None = None  # (k, N)
    outliers: Array | None = None  # (k, N)

    def __reduce__(self) -> tuple[object, ...]:
        return Report, tuple(self._state().values())

    def _state(self) -> State:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def check(self, count: int, size: int, nodes: int) -> None:
        """Refuses a loaded report that does not belong to `count` fields of this space."""
        if not isinstance(self.operator, str):
            raise ValueError(f"the fit's operator must be a name, got {self.operator!r}")
        shapes = {
            "gains": (count, size),
            "profile": (nodes,),
            "missing": (count, nodes),
            "outliers": (count, nodes),
        }
        for name, value in self._state().items():
            if name != "operator" and value is not None:
                if _checks.finite(value, name).shape != shapes.get(name, (count,)):
                    raise ValueError(f"the fit's {name} has the wrong shape, {np.shape(value)}")
                if (value.dtype == bool) != (name in ("missing", "outliers")):
                    raise ValueError(f"the fit's {name} has the wrong type, {value.dtype}")


#: Reports are made on demand, since finding the noise can cost more than the fit.
LazyReport = Callable[[], Report]


def fit_fields(
    problem: LeastSquares, values: Array, operator: Operator, noise: Noise, robust: bool
) -> tuple[Array, Array | None, LazyReport]:
    """The coefficients, lambda and the report."""
    outliers = None
    if robust:
        values, outliers = replace_outliers(problem, values, noise)
    exact = problem.exact
    if not exact and operator._accepts_low_exactness and problem.exact_for_filters:
        nothing = np.empty(0)
        spectrum = KnownSpectrum(problem.analyze(values), problem.grading, nothing, nothing)
        report = partial(
            Report, repr(operator), sigma=noise.scale, profile=noise.profile, outliers=outliers
        )
        return operator._shrink(spectrum)[0], None, report
    evidence = Evidence(problem, values, noise)
    coefficients, lam = operator._shrink(evidence)
    if not exact:
        coefficients = problem.minimize(operator, lam, evidence.products, coefficients)
    evidence.settle()
    return coefficients, lam, partial(_report, evidence, operator, lam, outliers)


def report_on(spectrum: Spectrum, operator: Operator, lam: Array | None, has_sigma: bool) -> Report:
    """The part of a report that does not depend on the nodes."""
    lams = None if lam is None else np.broadcast_to(lam, len(spectrum.coefficients)).copy()
    if not has_sigma:
        return Report(repr(operator), lams)
    _, gains, error = operator._uncertainty(spectrum, lam)
    return Report(repr(operator), lams, spectrum.sigma, error, gains)


def _report(
    evidence: Evidence, operator: Operator, lam: Array | None, outliers: Array | None
) -> Report:
    report = report_on(evidence, operator, lam, evidence.has_sigma)
    return replace(report, profile=evidence.noise.profile, outliers=outliers)


def fit_with_gaps(
    problem: LeastSquares,
    values: Array,
    missing: Array,
    operator: Operator,
    noise: Noise,
    robust: bool,
) -> tuple[Array, Array | None, LazyReport]:
    """The same, where fields that miss the same nodes share one problem."""
    groups: dict[bytes, list[int]] = {}
    for k, row in enumerate(missing):
        groups.setdefault(np.packbits(row).tobytes(), []).append(k)
    results = []
    for members in map(np.array, groups.values()):
        gaps = missing[members[0]].copy()
        part = problem.without(gaps) if gaps.any() else problem
        try:
            results.append(
                fit_fields(part, values[members], operator, noise.of_fields(members), robust)
            )
        except UndeterminedError as error:
            if len(groups) == 1:
                raise
            raise ValueError(
                f"in field {members[0]}, {error}; fit that field alone, or lower the degree"
            ) from None
    order = np.argsort(np.concatenate(list(groups.values())))
    missing = missing.copy()

    def join(parts: list[Array | None]) -> Array | None:
        present = [part for part in parts if part is not None]
        return np.concatenate(present)[order] if len(present) == len(parts) else None

    def report() -> Report:
        reports = [result[2]() for result in results]
        names = ("lam", "sigma", "error", "gains", "outliers")
        joined = {name: join([getattr(each, name) for each in reports]) for name in names}
        return Report(repr(operator), profile=noise.profile, missing=missing, **joined)

    lams = [None if lam is None else np.broadcast_to(lam, len(rows)) for rows, lam, _ in results]
    return np.concatenate([result[0] for result in results])[order], join(lams), report
