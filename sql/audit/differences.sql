-- One row for each check that fails in a period, the certain ones first.
select
    trading_date,
    period,
    check_name,
    published,
    expected,
    uncertain
from comparisons
where not holds
order by uncertain, trading_date, period, check_name
