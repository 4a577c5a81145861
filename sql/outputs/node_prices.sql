-- D.24.2, D.24.2A, D.25.1.1, D.25.1.3-4. One row a node.
select
    period,
    node,
    price,
    reference_price,
    raw_price,
    purchase_mw,
    export_mw,
    deficit_mw,
    excess_mw,
    weight
from spot_prices
order by period, node
