-- One row: what was read, and the gaps in it.
select
    min(trading_date) as first_date,
    max(trading_date) as last_date,
    max(slot) - min(slot) + 1 - count(*) as absent_periods,
    count(*) - count(rusep) as gap_periods
from cap_periods
