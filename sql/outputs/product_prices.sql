-- D.24.3-4, D.25.1.4A-8. One row for each reserve class, and for regulation.
select
    period,
    product,
    price,
    raw_price,
    price_limit,
    requirement_mw,
    scheduled_mw,
    effective_mw,
    deficit_mw as shortfall_mw
from class_prices
order by period, product
