"""A day's way from its files to the ledger. Everything that settles runs this list, or a part of it."""

from collections.abc import Callable

from ..reports.pipeline import Listed
from ..sql import schedule_check, settlement
from . import revising, stages
from .ahead import Ahead, copy_database, planning
from .batch import Batch, Stage, checking, every_day, in_sql, is_cleared, must_solve, solving

STAGES = (
    Stage("validate", (), stages.validate, "validating"),
    # Clearing, Appendix 6D. A day whose stored schedule still holds passes over these, and so does a shadow day.
    Stage("build-model", ("validate",), stages.build_model, "building the model", must_solve),
    solving("solve-actual", ("build-model",), stages.solve_actual),  # D.14-D.22
    solving("solve-counterfactual", ("solve-actual",), stages.solve_counterfactual),  # D.22A
    # From here on a day rests on the one before it.
    Stage("cross-midnight", ("solve-counterfactual",), stages.cross_midnight, None, is_cleared),
    checking(
        "check-schedule",
        ("cross-midnight",),
        stages.check_schedule,
        takes=is_cleared,
        queries=schedule_check.queries,
        ahead=planning(schedule_check.plan),
    ),
    checking("check-readings", ("check-schedule",), stages.check_readings, takes=is_cleared),
    # Prices, D.24, or the operator's own on a shadow day.
    in_sql(
        "prices",
        ("check-readings",),
        "prices",
        "market_energy_prices",
        "provider_prices",
        does=stages.prices,
        ahead=planning(settlement.plan),
    ),
    # Demand response, sections 4 and 5 of the consultation.
    in_sql("lcq", ("prices",), "lcq"),
    in_sql("acs", ("prices",), "acs"),
    in_sql("lcp", ("lcq", "acs"), "lcp"),
    in_sql("payouts", ("lcp",), "payouts"),
    in_sql("heuc", ("payouts",), "heuc"),
    # The money.
    in_sql("postings", ("heuc",)),
    checking("check-money", ("postings",), stages.check_money, queries=lambda: settlement.queries().checks.values()),
    checking("views", ("check-money",), stages.views, queries=lambda: settlement.queries().views.values()),
    Stage("commit", ("views",), revising.commit, "storing", every_day, ahead=copy_database),
    Stage("publish", ("commit",), stages.publish, None, every_day),
)

Performer = Callable[[Stage, Batch], None]


def run(batch: Batch, first: str = "validate", last: str = "publish", perform: Performer = Stage.perform) -> Batch:
    """Takes the batch's days through those stages. A day that fails keeps its error, and the others go on."""
    names = [stage.name for stage in STAGES]
    chosen = STAGES[names.index(first) : names.index(last) + 1]
    try:
        with Ahead() as ahead:
            for number, stage in enumerate(chosen, 1):
                if stage.runs_in(batch):
                    ahead.finish(stage)
                    perform(stage, batch)
                    ahead.begin(chosen[number:], batch)
    except BaseException:
        batch.close()
        raise
    return batch


def listing() -> list[Listed]:
    """Each stage with the queries that it is the first to need, in running order."""
    found, made, listed = settlement.queries(), set[str](), list[Listed]()
    for stage in STAGES:
        steps = [] if stage.tables is None else found.behind(stage.tables or found.steps)
        queries = [*(query for query in steps if query not in made), *stage.queries()]
        listed.append({"stage": stage.name, "needs": list(stage.needs), "queries": queries})
        made.update(steps)
    return listed
