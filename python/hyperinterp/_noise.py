"""The paper's two kinds of noise, for experiments."""

from __future__ import annotations

import numpy as np

from ._base import checks


def gaussian_noise(
    shape: int | tuple[int, ...], sigma: float, seed: int | np.random.Generator | None = None
) -> np.ndarray:
    """Draw independent normal noise of mean zero, for experiments.

    Parameters
    ----------
    shape : int or tuple of int
        The shape of the result.
    sigma : float
        The standard deviation.
    seed : int or numpy.random.Generator, optional
        It makes the draw repeatable. By default each call gives other numbers.

    Returns
    -------
    ndarray
        The noise, of the given shape.

    References
    ----------
    C. An, J. Ran and A. Sommariva, "Hybrid hyperinterpolation over general regions", section 5.

    Examples
    --------
    >>> noise = hi.gaussian_noise(100_000, 0.5, seed=0)
    >>> print(f"{noise.std():.2f}")
    0.50
    """
    return np.random.default_rng(seed).normal(0, checks.number(sigma, "sigma", minimum=0), shape)


def impulse_noise(
    shape: int | tuple[int, ...], amplitude: float, seed: int | np.random.Generator | None = None
) -> np.ndarray:
    """Draw impulse noise, which disturbs about half of the entries, for experiments.

    Each entry, independently, is zero with probability 1/2, and otherwise uniform between
    ``-amplitude`` and ``amplitude``. The standard deviation is ``amplitude / sqrt(6)``.

    Parameters
    ----------
    shape : int or tuple of int
        The shape of the result.
    amplitude : float
        The largest size of an impulse.
    seed : int or numpy.random.Generator, optional
        It makes the draw repeatable. By default each call gives other numbers.

    Returns
    -------
    ndarray
        The noise, of the given shape.

    References
    ----------
    C. An, J. Ran and A. Sommariva, "Hybrid hyperinterpolation over general regions", section 5. The
    command that is printed there draws one coin for all the entries, where this function draws one
    for each.

    Examples
    --------
    >>> noise = hi.impulse_noise(100_000, 2, seed=0)
    >>> print(f"{np.mean(noise == 0):.1f} are zero, and the largest is {abs(noise).max():.2f}")
    0.5 are zero, and the largest is 2.00
    """
    amplitude = checks.number(amplitude, "amplitude", minimum=0)
    random = np.random.default_rng(seed)
    return random.uniform(-amplitude, amplitude, shape) * random.integers(0, 2, shape)
