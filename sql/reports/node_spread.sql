-- One row a period: the cheapest and the dearest node.
select
    trading_date,
    period,
    count(*) as nodes,
    min(price) as lowest_price,
    arg_min(node, (price, node)) as lowest_node,
    max(price) as highest_price,
    arg_min(node, (-price, node)) as highest_node
from node_prices
group by trading_date, period
order by trading_date, period
