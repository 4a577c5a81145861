"""What an options case holds."""

import math
from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from ..cases import Amount, Case, Name, Number, Section, repeated_names


class Generator(Section):
    name: Name
    intercept: Number
    slope: Amount
    capacity_mw: Amount | None = None
    max_per_retailer_mw: Amount | None = None


class Retailer(Section):
    name: Name
    contract_mw: Amount
    contract_price: Number


class OptionsCase(Case):
    spot_demand_mw: Amount
    generator: Annotated[list[Generator], Field(min_length=1)]
    retailer: list[Retailer] = Field(default_factory=list)

    def problems(self) -> Iterator[str]:
        yield from repeated_names("generator", (each.name for each in self.generator))
        yield from repeated_names("retailer", (each.name for each in self.retailer))
        capacity_mw = math.fsum(math.inf if each.capacity_mw is None else each.capacity_mw for each in self.generator)
        if self.spot_demand_mw > capacity_mw + 1e-9:
            yield (
                f"spot_demand_mw is {self.spot_demand_mw:,.10g} MW, above the generators' capacity of "
                f"{capacity_mw:,.10g} MW; spot demand cannot be interrupted"
            )
