-- D.24.6. One row a period: the weighted mean of the published node prices.
select
    period,
    cents(quotient(sum(weight * price), sum(weight))) as usep
from spot_prices
group by period
