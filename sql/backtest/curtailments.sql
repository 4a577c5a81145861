-- One row for each period in which the load would have been curtailed.
select
    trading_date,
    period,
    cast(curtailed_mw as double) as curtailed_mw,
    lcq_mwh,
    published_usep,
    usep_without,
    usep_with,
    cents(usep_change) as usep_change,
    cap_applied,
    price_drop,
    lcp,
    payment
from outcomes
where curtailed_mw > 0
order by trading_date, period
