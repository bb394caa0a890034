"""Fits to images."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .._base import checks
from .._base.ambient import Ambient
from .._base.foreign import Foreign
from .._base.samples import read_samples
from .._operators.operator import Operator
from .fit import fit_checked, with_defaults

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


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
) -> Any:
    """Fit the pixels of an image inside a mask, and return the fit as an image.

    Parameters
    ----------
    image : array_like, shape (..., rows, columns)
        Leading axes are a batch. A masked array's masked pixels are left out.
    degree, operator, robust, nan_policy
        As in `fit`. A pair of degrees is for x and y: the column, and then the row. Pixels outside
        `mask` may hold anything.
    mask : array_like of bool, shape (rows, columns), optional
        True for the pixels to fit. By default, those that some image does not mask.
    sigma : float or array_like, optional
        Of shape (rows, columns), (..., 1, 1), or that of `image`.
    full_output : bool
        Whether to return the approximant too.

    Returns
    -------
    fitted : ndarray
        The shape of `image`, with NaN outside the mask. Gaps inside it are filled. It is a masked
        array if `image` has a mask.
    p : Approximant
        Only with `full_output`. Its points are (column, row) in pixels.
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
