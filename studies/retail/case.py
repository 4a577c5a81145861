"""What a retail case holds."""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from ..cases import LARGEST, Amount, Case, Name, Number, Section, repeated_names


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _as_matrix(value: Any) -> Any:
    return value if isinstance(value, list) else [[value]]


# One number stands for every period.
Numbers = Annotated[list[Number], BeforeValidator(_as_list)]
Amounts = Annotated[list[Amount], BeforeValidator(_as_list)]
Negatives = Annotated[list[Annotated[float, Field(ge=-LARGEST, lt=0)]], BeforeValidator(_as_list)]
Matrix = Annotated[list[list[Amount]], BeforeValidator(_as_matrix)]


class Block(Section):
    price: Number
    quantity_mw: Amount
    periods: Annotated[list[Annotated[int, Field(ge=1)]], Field(min_length=1)] | None = None


class Generator(Section):
    name: Name
    blocks: Annotated[list[Block], Field(min_length=1)]


class RetailerSection(Section):
    name: Name
    min_price: Numbers
    max_price: Numbers
    revenue_cap: Number | None = None
    history: Name | None = None
    held_back_days: Annotated[int, Field(ge=1)] | None = None
    intercept_mw: Numbers | None = None
    own_slope: Negatives | None = None
    cross_slope: Matrix | None = None

    def slopes(self, periods: int) -> np.ndarray:
        """B of a model that the case gives directly."""
        slopes = np.broadcast_to(self.cross_slope or 0.0, (periods, periods)).copy()
        np.fill_diagonal(slopes, np.array(self.own_slope))
        return slopes


class RetailCase(Case):
    periods: Annotated[int, Field(ge=1, le=48)]
    period_hours: Annotated[float, Field(gt=0, le=24)] | None = None
    min_demand_mw: Amounts | None = None
    max_demand_mw: Amounts | None = None
    offers_day: Name | None = None
    proof_time_limit_s: Amount = 10.0
    generator: list[Generator] = Field(default_factory=list)
    retailer: Annotated[list[RetailerSection], Field(min_length=1)]

    @property
    def hours(self) -> float:
        return self.period_hours or (0.5 if self.periods == 48 else 1.0)

    def each_period(self, values: list[float] | None) -> np.ndarray:
        return np.broadcast_to(values or 0.0, self.periods).astype(float)

    def problems(self) -> Iterator[str]:
        yield from repeated_names("generator", (each.name for each in self.generator))
        yield from repeated_names("retailer", (each.name for each in self.retailer))
        if bool(self.generator) == bool(self.offers_day):
            yield "give the supply either as [[generator]] bid curves or as offers_day, one of the two"
        yield from self._range_problems(self, "min_demand_mw", "max_demand_mw", may_meet=False)
        for generator in self.generator:
            yield from (f"generator {generator.name!r}: {each}" for each in self._block_problems(generator))
        for retailer in self.retailer:
            problems = [*self._range_problems(retailer, "min_price", "max_price"), *self._model_problems(retailer)]
            yield from (f"retailer {retailer.name!r}: {each}" for each in problems)

    def _length_problems(self, section: Section, *keys: str) -> Iterator[str]:
        for key in keys:
            values = getattr(section, key)
            if values is not None and len(values) not in (1, self.periods):
                yield f"{key} has {len(values)} values; give one, or one for each of the {self.periods} periods"

    def _range_problems(self, section: Section, low: str, high: str, may_meet: bool = True) -> list[str]:
        problems = list(self._length_problems(section, low, high))
        if problems or not getattr(section, high):
            return problems
        width = self.each_period(getattr(section, high)) - self.each_period(getattr(section, low))
        wrong = width < 0 if may_meet else width <= 0
        relation = "is above" if may_meet else "is not below"
        return [f"{low} {relation} {high} in {name_periods(wrong)}"] if wrong.any() else []

    def _block_problems(self, generator: Generator) -> Iterator[str]:
        for number, block in enumerate(generator.blocks, 1):
            if block.periods and max(block.periods) > self.periods:
                yield f"block {number} names period {max(block.periods)}, but the case has {self.periods} periods"
            if block.periods and len(set(block.periods)) < len(block.periods):
                yield f"block {number} names a period twice"

    def _model_problems(self, retailer: RetailerSection) -> list[str]:
        given = [retailer.intercept_mw, retailer.own_slope, retailer.cross_slope]
        if retailer.history:
            return [] if given == [None] * 3 else ["give either history or a demand model, not both"]
        if retailer.intercept_mw is None or retailer.own_slope is None:
            return ["give history, or a demand model with intercept_mw and own_slope"]
        if retailer.held_back_days:
            return ["held_back_days needs a history"]
        problems = [*self._length_problems(retailer, "intercept_mw", "own_slope"), *self._cross_problems(retailer)]
        if not problems and (rising := retailer.slopes(self.periods).sum(axis=0) >= 0).any():
            problems.append(
                f"a higher price must lower the day's total demand, but the cross slopes outweigh own_slope for the "
                f"price in {name_periods(rising)}"
            )
        return problems

    def _cross_problems(self, retailer: RetailerSection) -> Iterator[str]:
        if retailer.cross_slope is None or (lengths := [len(row) for row in retailer.cross_slope]) == [1]:
            return
        if lengths != [self.periods] * self.periods:
            yield f"cross_slope must be one number, or {self.periods} rows of {self.periods} numbers"
        elif np.diagonal(np.array(retailer.cross_slope)).any():
            yield "cross_slope must have zeros on its diagonal, which own_slope fills"


def name_periods(chosen: np.ndarray) -> str:
    """A mask as words: "period 3", or "periods 1-4, 9"."""
    numbers = np.flatnonzero(chosen) + 1
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    listed = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return f"period{'s' if len(numbers) > 1 else ''} {listed}"
