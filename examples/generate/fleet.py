"""An invented fleet: large combined-cycle units, small units, a few peakers, and bidding loads."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.random import Generator

from ...core.errors import InputError

# What a large unit offers of each product, as a share of its capacity.
OFFERED_SHARE = {"primary": 0.11, "contingency": 0.30, "regulation": 0.035}

_LARGE_SHARE, _PEAKER_SHARE = 21 / 46, 3 / 46


@dataclass(frozen=True)
class Fleet:
    """Rows of `facilities`, without nodes. Each afternoon, `outages` of the large units are away."""

    large: pd.DataFrame
    small: pd.DataFrame
    peakers: pd.DataFrame
    loads: pd.DataFrame
    outages: int
    peak_mw: float

    @property
    def generators(self) -> pd.DataFrame:
        return pd.concat([self.large, self.small, self.peakers], ignore_index=True)

    def reserve_capability(self) -> pd.DataFrame:
        units = self.large[["facility"]]
        primary = units.assign(product="primary", proportion=0.2, low_load_mw=(self.large.capacity_mw / 2).round())
        return pd.concat([primary, units.assign(product="contingency", proportion=0.6)])


def make_fleet(random: Generator, generators: int, loads: int) -> Fleet:
    large_count, peaker_count = max(1, round(generators * _LARGE_SHARE)), round(generators * _PEAKER_SHARE)
    labels = names("G", generators)
    large = _units(labels[:large_count], random.uniform(360, 430, large_count), 8.0)
    large = large.assign(
        regulation_min_mw=(0.55 * large.capacity_mw).round(),
        regulation_max_mw=(0.97 * large.capacity_mw).round(),
        risk="primary",
    )
    small_labels = labels[large_count : generators - peaker_count]
    small = _units(small_labels, random.uniform(8, 110, len(small_labels)), 4.0)
    peakers = _units(labels[generators - peaker_count :], random.uniform(90, 110, peaker_count), 4.0)
    outages = int(large_count * 0.2)
    capacity = sum(units.capacity_mw.sum() for units in (large, small, peakers))
    # At the peak of the outages, prices reach the loads' bids. A small fleet needs more of itself for reserve.
    available = capacity - outages * large.capacity_mw.mean()
    peak = available * np.interp(large_count, [1, 5, 21], [0.7, 0.85, 0.89])
    return Fleet(large, small, peakers.assign(min_stable_mw=30.0), _loads(random, loads, peak), outages, float(peak))


def names(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number:0{len(str(count))}}" for number in range(1, count + 1)]


def _units(labels: list[str], capacity_mw: np.ndarray, ramp_mw_per_min: float) -> pd.DataFrame:
    owners = [f"Genco {'ABCDEFG'[int(label[1:]) % 7]}" for label in labels]
    units = pd.DataFrame({"facility": labels, "participant": owners, "capacity_mw": capacity_mw.round(1)})
    return units.assign(kind="generator", ramp_up_mw_per_min=ramp_mw_per_min, ramp_down_mw_per_min=ramp_mw_per_min)


def _loads(random: Generator, count: int, peak_mw: float) -> pd.DataFrame:
    weight = random.lognormal(0, 0.9, count)
    capacity = np.maximum(0.022 * peak_mw * weight / (weight.sum() or 1), 0.3).round(1)
    if capacity.sum() > 0.25 * peak_mw:
        raise InputError(f"{count:,} loads are too many for this fleet's demand: ask for more generators")
    response_class = random.choice(["A", "B"], count)
    ramp = (capacity / np.where(response_class == "A", 6, 12)).round(3)
    return pd.DataFrame(
        {
            "facility": names("D", count),
            "participant": [f"Aggregator {'XYZ'[number % 3]}" for number in range(count)],
            "kind": "load",
            "capacity_mw": capacity,
            "ramp_up_mw_per_min": ramp,
            "ramp_down_mw_per_min": ramp,
            "response_class": response_class,
        }
    )
