"""Global optima of the non-convex problems, by SCIP's spatial branch and bound."""

from typing import Any

import numpy as np
from pyscipopt import Model, quicksum

from .local import ascend, under_cap
from .problem import PROVEN_GAP, SMALL_PROFIT, Answer, Problem, Revenue


def prove(problem: Problem, known: Answer, time_limit_s: float) -> Answer:
    """The known answer or a better one, with the best bound that SCIP reaches in the time."""
    model, x, takings = _model(problem.revenue, time_limit_s)
    revenue = problem.revenue
    start = list(zip(x, known.x, strict=True))
    earned: Any
    if revenue(problem.cheapest) >= revenue.cap:
        earned = revenue.cap  # the optimum then lies on the cap, and a linear objective is far quicker to prove
    else:
        earned = model.addVar(lb=None, ub=revenue.cap if np.isfinite(revenue.cap) else None)
        model.addCons(earned <= takings)
        start.append((earned, min(float(revenue(known.x)), revenue.cap)))
    if np.isfinite(revenue.cap):
        model.addCons(takings <= revenue.cap)
    saved = quicksum(saving * each for saving, each in zip(problem.saving, x, strict=True))
    model.setObjective(saved + earned - problem.cost, "maximize")
    _suggest(model, start)
    found = _optimise(model, x)
    candidates = [] if found is None else [under_cap(revenue, found), ascend(problem, found)]
    best = max([known.x, *filter(revenue.allows, candidates)], key=problem.profit)
    if problem.profit(best) <= known.profit + PROVEN_GAP / 10 * max(abs(known.profit), SMALL_PROFIT):
        best = known.x  # as good, so the search need not start again
    bound = model.getDualbound()
    if not problem.profit(best) - 1e-3 <= bound < known.bound:  # no help, or below a profit that can be had
        return Answer(best, problem.profit(best), known.bound, known.method)
    return Answer(best, problem.profit(best), bound, "scip")


def least_revenue(revenue: Revenue, known: np.ndarray, time_limit_s: float) -> tuple[np.ndarray, bool]:
    """The corner of least revenue, and whether that is proven. Revenue is concave in each price, so one is least."""
    model, x, takings = _model(revenue, time_limit_s, "B")
    least = model.addVar(lb=None)
    model.addCons(least >= takings)
    model.setObjective(least, "minimize")
    _suggest(model, [*zip(x, known, strict=True), (least, float(revenue(known)))])
    found = _optimise(model, x)
    corner = known if found is None else (found > 0.5).astype(float)
    return corner, model.getDualbound() > revenue.cap or model.getStatus() in ("optimal", "gaplimit")


def _model(revenue: Revenue, time_limit_s: float, kind: str = "C") -> tuple[Model, list[Any], Any]:
    model = Model()
    model.hideOutput()
    model.setParam("timing/clocktype", 1)  # processor time, so that a busy machine proves as much as an idle one
    model.setParam("limits/time", time_limit_s)
    model.setParam("limits/gap", PROVEN_GAP / 5)
    model.setParam("limits/absgap", PROVEN_GAP * SMALL_PROFIT / 5)
    # These two take most of the time and add little to a good starting point.
    model.setParam("heuristics/multistart/freq", -1)
    model.setParam("propagating/obbt/freq", -1)
    x = [model.addVar(lb=0, ub=1, vtype=kind) for _ in revenue.linear]
    linear = quicksum(weight * each for weight, each in zip(revenue.linear, x, strict=True))
    pairs = zip(*np.nonzero(revenue.quadratic), strict=True)
    return model, x, linear + quicksum(revenue.quadratic[h, c] * x[h] * x[c] for h, c in pairs) + revenue.constant


def _suggest(model: Model, values: list[tuple[Any, float]]) -> None:
    solution = model.createSol()
    for variable, value in values:
        model.setSolVal(solution, variable, value)
    model.addSol(solution)


def _optimise(model: Model, x: list[Any]) -> np.ndarray | None:
    model.setParam("misc/catchctrlc", False)  # else SCIP prints to standard output and carries on
    model.optimize()
    return np.array([model.getVal(each) for each in x]).clip(0, 1) if model.getNSols() else None
