-- D.25.1.11. One row for each slack in use.
select
    period,
    kind,
    name,
    product,
    mw,
    penalty_price
from solved_violations
where run = 'actual'
order by period, kind, name, product, penalty_price, mw
