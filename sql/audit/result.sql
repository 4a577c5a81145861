-- One row for each period read.
with listed as (
    select
        trading_date,
        period,
        string_agg(
            check_name || ': published ' || published || ', expected ' || expected || if(uncertain, ' (uncertain)', ''),
            '; ' order by check_name
        ) as differences
    from differences
    group by trading_date, period
)

select
    replayed.trading_date,
    replayed.period,
    replayed.map,
    replayed.cap_applied,
    replayed.published_map,
    replayed.published_cap_applied,
    replayed.window_has_gap or replayed.cap_uncertain as uncertain,
    replayed.map_periods,
    listed.differences
from replayed
left join listed on replayed.trading_date = listed.trading_date and replayed.period = listed.period
order by replayed.trading_date, replayed.period
