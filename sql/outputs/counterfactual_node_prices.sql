-- D.24.8. One row a node, in the solve without curtailment.
select
    period,
    node,
    reference_price,
    raw_price,
    purchase_mw,
    export_mw,
    deficit_mw,
    excess_mw,
    weight
from reference_prices
where run = 'counterfactual'
order by period, node
