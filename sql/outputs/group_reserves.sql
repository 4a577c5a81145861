-- D.24.7, D.25.1.5. One row for each reserve provider group.
select
    period,
    reserve_group,
    product,
    scheduled_mw,
    effective_mw,
    effectiveness,
    price
from group_prices
order by period, reserve_group, product
