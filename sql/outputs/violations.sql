-- D.25.1.11. One row for each limit that is broken, over all its tranches and reserve classes.
select
    period,
    kind,
    name,
    sum(exact(mw)) as mw
from solved_violations
where run = 'actual'
group by period, kind, name
order by all
