"""The work behind `hyperinterp.xarray` and `hyperinterp.dask`."""
