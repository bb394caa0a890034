"""One block of a labelled array, fitted and evaluated."""

from __future__ import annotations

import contextlib
import math
from typing import Any, NamedTuple

import numpy as np

from .._base import checks
from .._base.first_points import Described
from .._base.handle import inner
from .._base.types import Array
from .._domains.domain import Domain
from .._domains.sphere import Sphere
from .._entry_points.fit import Degree, fit_checked, read_data
from .._operators.kriging import Kriging
from .._operators.operator import Operator
from .._operators.thresholds import CLASSICAL
from .._spaces.approximant import Approximant
from .._spaces.fitted_batch import silence_unfitted, warn_unfitted
from .._spaces.space import Space, space_of
from .latlon_grids import Globe


class BlockFit(NamedTuple):
    """The settings that every block is fitted with.

    A block is an array with the axes of a batch, followed by the axes `shape` of the points.
    """

    places: Described
    shape: tuple[int, ...]
    domain: Domain | None
    weights: Array | None = None
    globe: Globe | None = None
    #: Where to evaluate, if not at the points, and the shape that those places form.
    targets: Array | None = None
    target_shape: tuple[int, ...] = ()
    degree: Degree = 0
    operator: Operator = CLASSICAL
    options: dict[str, Any] = {}  # noqa: RUF012
    fill: bool = False
    #: The space on the global grid, if all blocks share it.
    space: Space | None = None

    @property
    def points(self) -> Array:
        return np.asarray(self.places.found.data)

    def prepared(self) -> BlockFit:
        """Settle the weights, and build the space if all blocks can share one."""
        if isinstance(self.operator, Kriging):  # It would read the cells' areas as precisions.
            return self._replace(weights=None, globe=None)
        if self.globe is None or isinstance(self.degree, str):
            return self
        return self._replace(space=self._global_space(self.globe, self.degree))

    def _global_space(self, globe: Globe, degree: int | tuple[int, ...]) -> Space:
        plan = inner(Space(Sphere(), degree, rule=globe.rule))
        return space_of(
            plan.native, plan.domain, plan.rule, plan.ambient._replace(axes=self.places.axes)
        )

    def run(
        self, block: Array, sigma: Array | None = None, *, alone: bool
    ) -> tuple[Array, Approximant]:
        """Fit a block, and return the fitted values and the approximant.

        With `alone`, a field that cannot be fitted in the block's basis is fitted again by itself.
        """
        batch = block.shape[: block.ndim - len(self.shape)]
        rows = checks.read(block, "data", allow_complex=True).data.reshape(*batch, len(self.points))
        noise = None if sigma is None else checks.read(sigma, "sigma").data.reshape(rows.shape)
        with silence_unfitted():
            p = self._fit(rows, noise)
        fitted = self._evaluate(p)
        if (skipped := inner(p).unfitted) is not None:
            skipped = skipped.reshape(batch).copy()
            could = skipped & (np.count_nonzero(~np.isnan(rows), axis=-1) >= p.space.size)
            for index in map(tuple, np.argwhere(could & alone)):
                with contextlib.suppress(ValueError):
                    own = BlockFit._fit(
                        self._replace(degree=p.space.axis_degrees or p.degree),
                        rows[index],
                        None if noise is None else noise[index],
                    )
                    fitted[index], skipped[index] = self._evaluate(own), False
            warn_unfitted(skipped)
        if self.targets is None and not self.fill:
            fitted[np.isnan(rows)] = np.nan
        return fitted.reshape(
            batch + (self.shape if self.targets is None else self.target_shape)
        ), p

    def _fit(self, rows: Array, noise: Array | None) -> Approximant:
        sigma = self.options["sigma"] if noise is None else noise
        robust, nan_policy = self.options["robust"], self.options["nan_policy"]
        # A sigma that differs between the cells changes their weights, so no rule stays exact.
        is_even = noise is None or not (np.fmax.reduce(noise, -1) > np.fmin.reduce(noise, -1)).any()
        globe, space = self.globe if is_even else None, self.space
        if globe is None or space is None:
            p = fit_checked(
                *read_data(self.places, rows, sigma, -1, nan_policy, robust),
                self.degree,
                self.operator,
                weights=self.weights,
                are_areas=not is_even,
                domain=self.domain,
                robust=robust,
            )
            if globe is None:
                return p
            space = self._global_space(globe, p.degree)
        if noise is not None:
            sigma = noise[..., globe.entries]
        return space.fit(
            rows[..., globe.entries],
            self.operator,
            sigma=sigma,
            robust=robust,
            nan_policy=nan_policy,
        )

    def _evaluate(self, p: Approximant) -> Array:
        globe = self.globe
        if (
            self.targets is None
            and globe
            and globe.nodes is not None
            and p.space.domain == Sphere()
        ):
            return p.sample(globe.rule).reshape(*p.shape, len(globe.rule))[..., globe.nodes]
        places = self.points if self.targets is None else self.targets
        known = np.isfinite(places).all(axis=tuple(range(1, places.ndim)))
        if known.all():
            return np.asarray(p(places))
        found = p(places[known]).reshape(math.prod(p.shape), np.count_nonzero(known))
        values = np.full((len(found), len(places)), np.nan, found.dtype)
        values[:, known] = found
        return values.reshape(*p.shape, len(places))
