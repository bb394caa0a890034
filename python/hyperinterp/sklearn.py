"""A scikit-learn regressor. It needs the "sklearn" extra."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, Self, TypeVar, overload

import numpy as np

try:
    from sklearn.base import BaseEstimator, RegressorMixin
    from sklearn.utils.validation import check_array, check_is_fitted, check_X_y, validate_data
except ImportError:
    raise ImportError(
        'hyperinterp.sklearn needs scikit-learn: install the "sklearn" extra'
    ) from None

from ._base import checks
from ._base.first_points import describe, read_scattered
from ._base.foreign import Foreign, unwrap
from ._base.handle import inner
from ._base.samples import count_of, read_coordinates, read_samples
from ._entry_points.fit import fit_checked, with_defaults
from ._operators.empirical_bayes import EmpiricalBayes
from ._operators.kriging import Kriging
from ._operators.operator import Operator

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

__all__ = ["HyperinterpRegressor"]

_Result = TypeVar("_Result")


def _is_data_frame(X: Any) -> bool:
    return hasattr(X, "columns") and hasattr(X, "shape")


def _read_features(read: Callable[[Any], _Result], X: Any) -> _Result:
    """Apply our reader. What it refuses goes to scikit-learn's, which takes numbers as text too.

    That also raises the errors for sparse or complex input that scikit-learn's users expect.
    """
    try:
        return read(X)
    except TypeError as error:
        try:
            return read(check_array(X, input_name="X"))
        except (TypeError, ValueError):
            if _is_data_frame(X):
                raise error from None  # Ours names the column.
            raise


class HyperinterpRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """A scikit-learn regressor that fits a smooth function, with nothing to tune.

    It calls `hyperinterp.fit` with the features as the coordinates of the points, so it can stand
    in pipelines and cross-validation. It suits up to about six features. Only
    `~hyperinterp.Kriging` extrapolates safely: the other operators give a polynomial that soon
    grows large away from the training data.

    Parameters
    ----------
    degree : int, tuple of int or "auto"
        A total degree, or one for each feature. With "auto" it is chosen from the data.
    operator : Operator, optional
        The method of fitting. By default it is `~hyperinterp.Kriging`, or
        `~hyperinterp.EmpiricalBayes` on over three features or at a given degree. Kriging takes up
        to eight features if it is asked for.
    robust : bool
        Whether to find outliers, and replace them by what the other samples predict.

    Attributes
    ----------
    approximant_ : Approximant
        The fit, with a field for each target.
    degree_ : int
        The highest total degree of the fit.
    n_features_in_ : int
        The number of features that the model was fitted to.

    Examples
    --------
    The model explains nearly all of a smooth function, on samples that it has not seen.

    >>> from hyperinterp.sklearn import HyperinterpRegressor
    >>> random = np.random.default_rng(0)
    >>> X = random.uniform(-1, 1, (150, 2))
    >>> y = np.sin(2 * X[:, 0]) + X[:, 1] + random.normal(0, 0.05, 150)
    >>> model = HyperinterpRegressor().fit(X[:100], y[:100])
    >>> bool(model.score(X[100:], y[100:]) > 0.98)
    True
    """

    def __init__(
        self,
        degree: int | tuple[int, ...] | Literal["auto"] = "auto",
        operator: Operator | None = None,
        *,
        robust: bool = False,
    ) -> None:
        self.degree = degree
        self.operator = operator
        self.robust = robust

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags

    def fit(self, X: Any, y: Any, sample_weight: ArrayLike | None = None) -> Self:
        """Fit the model to training data.

        Parameters
        ----------
        X : array_like or DataFrame, shape (n_samples, n_features)
            The features of each sample.
        y : array_like, shape (n_samples,) or (n_samples, n_targets)
            The targets. Masked entries are missing values, and are left out.
        sample_weight : array_like of shape (n_samples,), or a number, optional
            The factors of the squared residuals. Only their ratios matter, and zero leaves a sample
            out. By default they are equal.

        Returns
        -------
        HyperinterpRegressor
            This model, now fitted.

        Examples
        --------
        A weight of zero leaves out the last sample, which is not on the line ``1 + 2 * x``.

        >>> from hyperinterp.sklearn import HyperinterpRegressor
        >>> model = HyperinterpRegressor(1, hi.Classical())
        >>> model = model.fit([[0], [1], [2], [3]], [1, 3, 5, 100], sample_weight=[1, 1, 1, 0])
        >>> model.predict([[1.5]]).round(6).tolist()
        [4.0]
        """
        wanted = unwrap(y, "y")
        places = _read_features(partial(describe, name="X", count=count_of(y, 0)), X)
        # scikit-learn knows no masks, so it checks zeros in their place.
        numbers = (
            places.found.data if places.found.mask is None else np.zeros_like(places.found.data)
        )
        y = y if wanted.mask is None else np.where(wanted.mask, 0.0, wanted.data)
        validate_data(self, X if _is_data_frame(X) else numbers, y, skip_check_array=True)
        _, y = check_X_y(numbers, y, multi_output=True, y_numeric=True, estimator=self)
        samples = read_samples(Foreign(y, wanted.mask), (len(y),), axis=0, robust=self.robust)
        points = read_coordinates(places.found, samples.unused)
        is_kriged = points.shape[1] <= 3 and isinstance(self.degree, str)
        default = Kriging() if is_kriged else EmpiricalBayes()
        weights = None
        if sample_weight is not None:
            found = checks.read(sample_weight, "sample_weight")
            weights = checks.fill_gaps(
                found, samples.unused if found.data.ndim else None, "sample_weight"
            )
            if not weights.any():
                raise ValueError("sample_weight is zero for every sample")
            weights = (
                weights / np.abs(weights).sum() if weights.ndim else np.sign(weights) / len(points)
            )
        self.approximant_ = fit_checked(
            *read_scattered(places._replace(found=Foreign(np.array(points))), "X"),
            samples,
            *with_defaults(self.degree, default if self.operator is None else self.operator),
            weights=weights,
            robust=self.robust,
        )
        self.degree_ = self.approximant_.degree
        return self

    @overload
    def predict(self, X: ArrayLike, return_std: Literal[False] = False) -> np.ndarray: ...
    @overload
    def predict(self, X: ArrayLike, return_std: Literal[True]) -> tuple[np.ndarray, np.ndarray]: ...
    @overload
    def predict(
        self, X: ArrayLike, return_std: bool
    ) -> np.ndarray | tuple[np.ndarray, np.ndarray]: ...
    def predict(
        self, X: ArrayLike, return_std: bool = False
    ) -> np.ndarray | tuple[np.ndarray, np.ndarray]:
        """Predict the targets of new samples, by evaluating the fit at their features.

        Parameters
        ----------
        X : array_like or DataFrame, shape (n_samples, n_features)
            The features of each sample.
        return_std : bool
            Whether to return the standard error of predicting a new measurement too. It counts both
            the error of the fit and the noise.

        Returns
        -------
        mean : ndarray, shape (n_samples,) or (n_samples, n_targets)
            The predictions.
        std : ndarray of the same shape
            Their standard errors. Only with `return_std`.

        Examples
        --------
        Amid many samples, the error of a prediction is little more than the noise of 0.1.

        >>> from hyperinterp.sklearn import HyperinterpRegressor
        >>> x = np.linspace(0, 3, 200)
        >>> y = np.sin(x) + hi.gaussian_noise(200, 0.1, seed=0)
        >>> model = HyperinterpRegressor(6).fit(x[:, None], y)
        >>> mean, std = model.predict([[np.pi / 2]], return_std=True)
        >>> print(f"{mean[0]:.1f} +- {std[0]:.1f}")
        1.0 +- 0.1
        """
        check_is_fitted(self)
        if has_names := _is_data_frame(X):
            validate_data(self, X, reset=False, skip_check_array=True)
        found = _read_features(partial(inner(self.approximant_.space).ambient.convert, name="X"), X)
        numbers = check_array(found.data, estimator=self, input_name="X")
        if not has_names:
            validate_data(self, numbers, reset=False, skip_check_array=True)
        points: Any = Foreign(numbers, found.mask)
        mean = np.transpose(self.approximant_(points))
        return (
            (mean, np.transpose(self.approximant_.std(points, noise=True))) if return_std else mean
        )
