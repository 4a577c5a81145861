"""A day's tables as one xarray Dataset. NaN means that a limit does not apply."""

import xarray as xr

from ...core.day import Day
from .grid import axes_of
from .market import market_arrays
from .network import network_arrays, security_arrays
from .reserve import reserve_arrays


def build_dataset(day: Day) -> xr.Dataset:
    """The rules are in `attrs`, so a constraint reads them as `day.rules`."""
    axes = axes_of(day)
    arrays = market_arrays(day, axes) | reserve_arrays(day, axes) | network_arrays(day, axes)
    arrays |= security_arrays(day, axes)
    return xr.Dataset(arrays, coords=axes.indexes, attrs={"rules": day.rules})
