-- One row for each limit that a schedule broke, the largest first.
select
    kind,
    name,
    count(*) as times,
    list(distinct period) as periods,
    min(trading_date) as first_date,
    max(mw) as largest_mw
from violations
group by kind, name
order by largest_mw desc, kind asc, name asc
