-- D.24.5A; the trigger is inferred from published prices. One row a period: MAP, the mean RUSEP of the last 48 periods,
-- this one included. The window is a span of time, so a period with no RUSEP leaves it holding fewer.
with series as (
    select
        cap_series.trading_date,
        cap_series.period,
        (cap_series.trading_date - date '1970-01-01') * 48 + cap_series.period - 1 as slot,
        to_cents(cap_series.rusep) as rusep,
        to_cents(cap_series.threshold) as threshold,
        rules.cap_window_periods - 1 as reach
    from cap_series
    cross join rules
),

windows as (
    select
        series.*,
        sum(series.rusep) over recent as total,
        count(series.rusep) over recent as map_periods
    from series
    window recent as (order by series.slot range between series.reach preceding and current row)
),

history as (
    select min(slot) as first_slot
    from series
    where rusep is not null
)

select
    windows.trading_date,
    windows.period,
    windows.slot,
    windows.rusep,
    windows.threshold,
    windows.total,
    cents(quotient(windows.total, windows.map_periods)) as map,
    windows.map_periods,
    case
        when cap_start.through_gaps then windows.slot - history.first_slot >= windows.reach
        else windows.map_periods > windows.reach
    end as may_trigger
from windows
cross join history
cross join cap_start
