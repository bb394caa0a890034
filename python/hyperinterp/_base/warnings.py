"""The library's warning."""

from __future__ import annotations

import inspect
import os
import warnings


class AccuracyWarning(UserWarning):
    """The warning that a result is less accurate than usual, or than was asked for.

    The result is still returned, and the message gives the measured figure. To make every such
    warning an error, call ``warnings.simplefilter("error", hi.AccuracyWarning)``.

    Examples
    --------
    No polynomial of degree 20 matches ``abs(x)`` to twelve digits.

    >>> import warnings
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always")
    ...     p = hi.approximate(np.abs, hi.Interval(), max_degree=20)
    >>> caught[0].category.__name__, bool(p.error > 0.01)
    ('AccuracyWarning', True)
    """


def warn_accuracy(message: str) -> None:
    """Issue an `AccuracyWarning` at the line of the user's code that called the library."""
    package = os.path.dirname(os.path.dirname(__file__)) + os.sep
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, AccuracyWarning, stacklevel=level)
