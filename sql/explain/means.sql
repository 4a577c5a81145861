-- D.24.6, D.24.6A. One row for each of `usep`, `rusep` and `cusep` in one period: the terms of its weighted mean.
with terms as (
    select
        'usep' as mean,
        node,
        price,
        raw_price,
        weight
    from node_prices
    union all
    select
        'rusep' as mean,
        node,
        reference_price as price,
        raw_price,
        weight
    from node_prices
    union all
    select
        'cusep' as mean,
        node,
        reference_price as price,
        raw_price,
        weight
    from counterfactual_node_prices
)

select
    mean,
    count(*) as nodes,
    sum(exact(weight) * price) as weighted_sum,
    sum(exact(weight)) as weight,
    min(price) as lowest_price,
    arg_min(node, (price, node)) as lowest_node,
    max(price) as highest_price,
    arg_min(node, (-price, node)) as highest_node,
    count(*) filter (where abs(raw_price - price) > 0.0051) as limited,
    arg_max(raw_price, abs(raw_price - price)) as furthest_raw_price
from terms
group by mean
