-- D.24.2, D.24.5A. One row a node: its published price.
select
    reference.period,
    reference.node,
    reference.reference_price,
    reference.raw_price,
    reference.purchase_mw,
    reference.export_mw,
    reference.deficit_mw,
    reference.excess_mw,
    reference.weight,
    least(reference.reference_price, price_limits.energy_limit) as price
from reference_prices as reference
inner join price_limits on reference.period = price_limits.period
where reference.run = 'actual'
