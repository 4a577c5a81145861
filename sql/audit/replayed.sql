-- One row for each period read: our MAP and cap beside the published ones, and whether a gap leaves them in doubt.
-- A cap that parts from the operator's next to a gap keeps its own clock, so the doubt lasts until both are off.
with periods as (
    select
        cap.trading_date,
        cap.period,
        cap.slot,
        if(prices.has_cap_columns, cap.map, null) as map,
        cap.map_periods,
        averages.total,
        coalesce(cap.cap_on and prices.has_cap_columns and cap.map is not null, false) as cap_applied,
        cents(exact(prices.map)) as published_map,
        prices.tpc_applied as published_cap_applied,
        cap.rusep is null as is_gap,
        cap.map_periods < rules.cap_window_periods as window_has_gap,
        window_has_gap or cap.threshold is null as undecided
    from cap_periods as cap
    inner join moving_average as averages on cap.slot = averages.slot
    left join price_files as prices on cap.trading_date = prices.trading_date and cap.period = prices.period
    cross join rules
),

doubts as (
    select
        *,
        undecided or lag(undecided, 1, true) over (order by slot) as near_gap,
        lag(slot, 1, 0) over (order by slot) != slot - 1 as follows_absence
    from periods
),

partings as (
    select
        *,
        max(slot) filter (
            where near_gap and (follows_absence or cap_applied is distinct from published_cap_applied)
        ) over (order by slot) as parted_slot,
        max(slot) filter (where not cap_applied and not published_cap_applied) over (order by slot) as both_off_slot
    from doubts
)

select
    trading_date,
    period,
    map,
    map_periods,
    total,
    cap_applied,
    published_map,
    published_cap_applied,
    is_gap,
    window_has_gap,
    near_gap or coalesce(parted_slot > coalesce(both_off_slot, 0), false) as cap_uncertain
from partings
