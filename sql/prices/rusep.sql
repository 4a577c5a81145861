-- D.24.6A. One row a solve: the weighted mean of its reference prices.
select
    period,
    run,
    cents(quotient(sum(weight * reference_price), sum(weight))) as rusep
from reference_prices
group by period, run
