-- One row for each period that the temporary cap looks at: those carried from earlier days, then this day's. An earlier
-- period has no threshold here, because its effect is already in the state that it left.
select
    trading_date,
    period,
    rusep,
    null as threshold
from earlier_periods
union all
select
    trading_day.trading_date,
    rusep.period,
    rusep.rusep,
    periods.cap_threshold as threshold
from rusep
inner join periods on rusep.period = periods.period
cross join trading_day
where rusep.run = 'actual'
