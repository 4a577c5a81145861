-- One row for each reserve class, and for regulation, that was ever required or scheduled.
select
    product,
    cents(quotient(sum(price), count(*))) as mean_price,
    max(price) as highest_price,
    avg(requirement_mw) as requirement_mw,
    avg(scheduled_mw) as scheduled_mw,
    count(*) filter (where shortfall_mw > 0) as short_periods
from product_prices
group by product
having max(requirement_mw) > 0 or max(scheduled_mw) > 0
order by product
