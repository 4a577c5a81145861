-- One row for each period whose energy schedule or bids differ, with the load served on each side.
with levels as (
    select
        coalesce(old.period, new.period) as period,
        coalesce(abs(old.energy_mw - new.energy_mw) > 0.0001, old.energy_mw is distinct from new.energy_mw) as differs
    from before_dispatch as old
    full join after_dispatch as new on old.period = new.period and old.facility = new.facility
    union all
    select
        old.period,
        old.baseline_mwh != new.baseline_mwh or old.scheduled_mwh != new.scheduled_mwh as differs
    from before_curtailment as old
    inner join after_curtailment as new on old.period = new.period and old.facility = new.facility
)

select
    old.period,
    greatest(old.purchase_mw - old.shortfall_mw, 0) as before_mw,
    greatest(new.purchase_mw - new.shortfall_mw, 0) as after_mw
from before_totals as old
inner join after_totals as new on old.period = new.period
where
    abs(before_mw - after_mw) > 0.0001
    or old.period in (
        select levels.period from levels
        where levels.differs
    )
order by old.period
