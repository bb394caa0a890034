"""Pictures of arrays and outlines. Importing this folder imports matplotlib."""

try:
    import matplotlib  # noqa: F401
except ImportError:
    raise ImportError('pictures need matplotlib: install the "plot" extra') from None
