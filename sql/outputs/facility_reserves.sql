-- D.25.1.5, D.25.1.7. One row for each offer of reserve or regulation.
select
    period,
    facility,
    product,
    reserve_group,
    scheduled_mw,
    price
from provider_prices
order by period, facility, product
