"""Clearing: the linopy formulation and its solution with HiGHS. Knows no file, database or Prefect."""

from ..core.deferral import hiding

with hiding("dask", "dask.array"):  # xarray's first array would import them, only to see that it is none of theirs
    import xarray

    xarray.DataArray([0]).notnull()
