-- D.24.5, D.24.5A. One row a period: the upper limit on energy prices. With no threshold the cap has none to apply.
select
    cap.period,
    cap.threshold,
    cap.map,
    cap.map_periods,
    cap.may_trigger,
    cap.cap_on,
    cap.cap_on and cap.threshold is not null as cap_applied,
    cents(least(exact(rules.energy_price_cap), if(cap.cap_on, cap.threshold, null))) as energy_limit
from cap_periods as cap
inner join trading_day on cap.trading_date = trading_day.trading_date
cross join rules
