-- D.18.1.3-4: how far a regulating unit's swing lies outside its regulation range, or above its capacity.
with swing as (
    select
        period,
        run,
        facility,
        if(regulation_mw > 0, energy_mw + regulation_mw - regulation_max_mw, null) as regulation_max,
        if(regulation_mw > 0, regulation_min_mw - (energy_mw - regulation_mw), null) as regulation_min,
        energy_mw + regulation_mw - capacity_mw as generation_max
    from units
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
from swing
unpivot (mw for kind in (regulation_max, regulation_min, generation_max))
cross join rules
