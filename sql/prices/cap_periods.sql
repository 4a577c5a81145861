-- D.24.5A. One row a period: MAP, and whether the temporary cap is on.
select
    averages.trading_date,
    averages.period,
    averages.slot,
    averages.rusep,
    averages.threshold,
    averages.map,
    averages.map_periods,
    averages.may_trigger,
    spell.first_slot is not null and coalesce(averages.slot <= spell.last_slot, true) as cap_on
from moving_average as averages
asof left join cap_spells as spell on averages.slot >= spell.first_slot
