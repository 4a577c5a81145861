-- D.19.1: how far a generator's output lies beyond its start level and 30 minutes of ramping.
with moved as (
    select
        period,
        run,
        facility,
        energy_mw - start_mw - 30 * ramp_up_mw_per_min as ramp_up,
        start_mw - 30 * ramp_down_mw_per_min - energy_mw as ramp_down
    from units
    where kind = 'generator' and in_market
)

select
    period,
    run,
    kind,
    facility as name,
    null as product,
    rules.penalty_facility as penalty_price,
    mw,
    2 as terms
from moved
unpivot (mw for kind in (ramp_up, ramp_down))
cross join rules
