"""A day's tables as one xarray Dataset. NaN means that a limit does not apply."""

import xarray as xr

from ...core.day import Day
from ...core.tables import UNSCHEDULED_KINDS
from .grid import DayArrays, axes_of
from .market import market_arrays
from .network import network_arrays, security_arrays
from .reserve import reserve_arrays


def build_dataset(day: Day) -> xr.Dataset:
    """The rules are in `attrs`, so a constraint reads them as `day.rules`."""
    facilities = day.resolved["facilities"]
    facilities = facilities[~facilities.kind.isin(UNSCHEDULED_KINDS)]
    axes = axes_of(day, facilities)
    arrays = market_arrays(day, facilities, axes) | reserve_arrays(day, facilities, axes) | network_arrays(day, axes)
    arrays |= security_arrays(day, arrays["line"].values, axes)
    return DayArrays(arrays, coords=axes.indexes, attrs={"rules": day.rules})
