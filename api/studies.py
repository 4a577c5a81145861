"""The two research models."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..studies.cases import Source
    from ..studies.options.result import OptionsResult
    from ..studies.retail.result import RetailResult


def study_options(case: "Source", *, sweep: Iterable[float] = ()) -> "OptionsResult":
    """Interruptible load options. `case` is a TOML file or a mapping; `sweep` lists contract prices to try too."""
    from ..studies.options import study

    return study.study_options(case, sweep=sweep)


def study_retail(case: "Source") -> "RetailResult":
    """Retail match equilibrium. `case` is a TOML file or a mapping. There may be none: see the result's `status`."""
    from ..studies.retail import study

    return study.study_retail(case)
