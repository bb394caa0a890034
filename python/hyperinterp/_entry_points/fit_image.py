"""Fits to images."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, overload

import numpy as np

from .._base import checks
from .._base.ambient import Ambient
from .._base.foreign import Foreign
from .._base.samples import read_samples
from .._operators.operator import Operator
from .._spaces.approximant import Approximant
from .fit import fit_checked, with_defaults

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


@overload
def fit_image(
    image: ArrayLike,
    degree: int | tuple[int, ...] | Literal["auto"] | None = None,
    operator: Operator | None = None,
    *,
    mask: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    robust: bool = False,
    nan_policy: str = "raise",
    full_output: Literal[False] = False,
) -> np.ndarray: ...
@overload
def fit_image(
    image: ArrayLike,
    degree: int | tuple[int, ...] | Literal["auto"] | None = None,
    operator: Operator | None = None,
    *,
    mask: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    robust: bool = False,
    nan_policy: str = "raise",
    full_output: Literal[True],
) -> tuple[np.ndarray, Approximant]: ...
@overload
def fit_image(
    image: ArrayLike,
    degree: int | tuple[int, ...] | Literal["auto"] | None = None,
    operator: Operator | None = None,
    *,
    mask: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    robust: bool = False,
    nan_policy: str = "raise",
    full_output: bool,
) -> np.ndarray | tuple[np.ndarray, Approximant]: ...
def fit_image(
    image: ArrayLike,
    degree: int | tuple[int, ...] | Literal["auto"] | None = None,
    operator: Operator | None = None,
    *,
    mask: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    robust: bool = False,
    nan_policy: str = "raise",
    full_output: bool = False,
) -> np.ndarray | tuple[np.ndarray, Approximant]:
    """Fit the pixels of an image inside a mask, and return the fit as an image.

    This is `fit` with the pixels as the points. Use it to denoise an image, to find its background,
    or to fill in missing values.

    Parameters
    ----------
    image : array_like, shape (..., rows, columns)
        Leading axes are a batch. A masked array's masked pixels are missing values, and are left
        out. Pixels outside `mask` may hold anything.
    degree : int, pair of int or "auto", optional
        A total degree, or one for x and one for y: the column, and then the row. With "auto" or
        nothing, it is chosen from the data.
    operator : Operator, optional
        The method of fitting. By default it is `Kriging` if no degree is given, and otherwise
        `Classical`, which is plain least squares.
    mask : array_like of bool, shape (rows, columns), optional
        True for the pixels to fit, which is the opposite of a masked array's mask. By default, all
        the pixels that are unmasked in at least one image.
    sigma : float or array_like, optional
        The noise's standard deviation: a number, shape (rows, columns) for each pixel, shape
        (..., 1, 1) for each image, or the shape of `image`. By default it is estimated.
    robust : bool
        Whether to find outliers, and replace them by what the other pixels predict.
    nan_policy : {"raise", "omit"}
        Whether NaN inside the mask is an error, or a missing value that is left out.
    full_output : bool
        Whether to return the approximant too.

    Returns
    -------
    fitted : ndarray
        The fit's values in the shape of `image`, with NaN outside the mask. Missing values inside
        the mask are filled in. It is a masked array if `image` has a mask.
    p : Approximant
        Only with `full_output`. Its points are (column, row) in pixels.

    Examples
    --------
    Fill in a missing pixel of the plane ``2 * column + row``.

    >>> row, column = np.mgrid[:8, :8]
    >>> image = 2.0 * column + row
    >>> image[3, 4] = np.nan
    >>> print(f"{hi.fit_image(image, 1, nan_policy='omit')[3, 4]:.6f}")
    11.000000
    """
    degree, operator = with_defaults(degree, operator)
    data, hidden, unit = checks.read(image, "image", allow_complex=True)
    if data.ndim < 2:
        raise ValueError(f"image must have at least two axes, got shape {data.shape}")
    shape = data.shape[-2:]
    if mask is None:
        inside = np.ones(shape, bool) if hidden is None else ~hidden.reshape(-1, *shape).all(axis=0)
    else:
        flags = checks.finite(mask, "mask")
        if flags.shape != shape or not np.isin(flags, (0, 1)).all():
            raise ValueError(
                f"mask must hold True and False in the image's shape {shape}, got shape "
                f"{flags.shape} with values up to {flags.max(initial=0):g}"
            )
        inside = flags > 0
    if not inside.any():
        raise ValueError("the mask selects no pixels; True marks the pixels to fit")
    points = np.argwhere(inside)[:, ::-1].astype(float, order="C")

    def pixels(found: Foreign) -> Foreign:
        flags = None if found.mask is None else found.mask[..., inside]
        return Foreign(
            found.data[..., inside],
            flags if flags is not None and flags.any() else None,
            found.unit,
        )

    noise = None if sigma is None else checks.read(sigma, "sigma")
    if noise is not None and noise.data.shape in (shape, data.shape):
        noise = pixels(noise)
    elif noise is not None and noise.data.shape == (*data.shape[:-2], 1, 1):
        noise = Foreign(
            noise.data[..., 0], None if noise.mask is None else noise.mask[..., 0], noise.unit
        )
    values = pixels(Foreign(data, hidden, unit))
    samples = read_samples(values, (len(points),), noise, -1, nan_policy, robust)
    # The fit is evaluated only inside the mask, so its leverage in the mask's holes does not
    # matter. Missing pixels inside the mask are filled in, and there it does.
    use = (
        "in hull" if samples.missing is not None else "near points" if full_output else "at points"
    )
    p = fit_checked(
        points,
        Ambient("space", 2),
        samples,
        degree,
        operator,
        robust=robust,
        use=use,
    )
    fitted = np.full(data.shape, np.nan, data.dtype)
    fitted[..., inside] = p(points)
    result = (
        fitted
        if hidden is None and not np.ma.isMaskedArray(image)
        else np.ma.array(fitted, mask=np.broadcast_to(~inside, data.shape).copy())
    )
    return (result, p) if full_output else result
