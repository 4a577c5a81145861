-- One row for each check that could be made at all.
select
    check_name,
    count(*) as checked,
    count(*) filter (where not holds and not uncertain) as certain,
    count(*) filter (where not holds and uncertain) as uncertain
from comparisons
where holds is not null
group by check_name
