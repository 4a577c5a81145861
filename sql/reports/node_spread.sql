-- One row a period: the cheapest and the dearest node, and how far each is from USEP.
select
    nodes.trading_date,
    nodes.period,
    count(*) as nodes,
    min(nodes.price) as lowest_price,
    min(nodes.price - prices.usep) as lowest_less_usep,
    arg_min(nodes.node, (nodes.price, nodes.node)) as lowest_node,
    max(nodes.price) as highest_price,
    max(nodes.price - prices.usep) as highest_less_usep,
    arg_min(nodes.node, (-nodes.price, nodes.node)) as highest_node
from node_prices as nodes
inner join prices on nodes.trading_date = prices.trading_date and nodes.period = prices.period
group by nodes.trading_date, nodes.period
order by nodes.trading_date, nodes.period
