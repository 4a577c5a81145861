-- One row for each security constraint that bound.
select
    security,
    count(*) as binding_periods,
    max(shadow_price) as shadow_price
from security_constraints
where shadow_price > 0
group by security
order by binding_periods desc, security asc
