-- One row for each limit that has a shadow price.
select
    period,
    kind,
    name,
    product,
    shadow_price
from solved_constraints
where run = 'actual'
order by all
