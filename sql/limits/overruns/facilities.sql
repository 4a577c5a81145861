-- D.21: a facility's slacks, which all have one penalty. Each column of the queries in `facility/` is a kind of slack.
select
    period,
    run,
    kind,
    facility as name,
    product,
    rules.penalty_facility as penalty_price,
    mw,
    terms
from facility_overruns
unpivot (mw for kind in (columns(* exclude (period, run, facility, product, terms))))
cross join rules
