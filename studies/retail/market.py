"""Supply and retailers together: how far a vector of market prices is from matching."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .pricing.retailer import Response, Retailer
from .supply import TOLERANCE_MW, Curve

Steps = tuple[int, ...]  # a step of each period's curve, and so a vector of market prices


@dataclass(frozen=True)
class Outcome:
    """`mismatch_mw` is demand above its step, or (negative) below it: equation 7."""

    steps: Steps
    prices: np.ndarray
    responses: tuple[Response, ...]
    demand_mw: np.ndarray
    mismatch_mw: np.ndarray
    total_mismatch_mw: float

    @property
    def proven(self) -> bool:
        return all(response.answer.proven for response in self.responses)


class Market:
    """Remembers every outcome, so that no retailer solves the same problem twice."""

    def __init__(self, curves: Sequence[Curve], retailers: Sequence[Retailer]) -> None:
        self.curves, self.retailers = curves, retailers
        self.outcomes: dict[Steps, Outcome] = {}

    @property
    def step_counts(self) -> list[int]:
        return [len(curve.price) for curve in self.curves]

    def edges_mw(self, steps: Steps) -> np.ndarray:
        """A row for each period: where its step starts and ends."""
        return np.array([curve.edges_mw[step : step + 2] for curve, step in zip(self.curves, steps, strict=True)])

    def outcome(self, steps: Steps) -> Outcome:
        if steps not in self.outcomes:
            prices = np.array([curve.price[step] for curve, step in zip(self.curves, steps, strict=True)])
            self._record(steps, prices, [retailer.respond(prices) for retailer in self.retailers])
        return self.outcomes[steps]

    def prove(self, steps: Steps) -> Outcome:
        """The outcome once each retailer has tried to prove its prices the best."""
        known = self.outcome(steps)
        pairs = zip(self.retailers, known.responses, strict=True)
        self._record(steps, known.prices, [retailer.prove(known.prices, response) for retailer, response in pairs])
        return self.outcomes[steps]

    def _record(self, steps: Steps, prices: np.ndarray, responses: list[Response]) -> None:
        demand_mw = np.sum([response.demand_mw for response in responses], axis=0)
        mismatch_mw = demand_mw - demand_mw.clip(*self.edges_mw(steps).T)
        mismatch_mw[np.abs(mismatch_mw) <= TOLERANCE_MW] = 0
        total_mw = float(np.abs(mismatch_mw).sum())
        self.outcomes[steps] = Outcome(steps, prices, tuple(responses), demand_mw, mismatch_mw, total_mw)
