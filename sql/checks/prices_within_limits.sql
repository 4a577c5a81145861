-- Every published price lies within its limits (D.24.5, D.24.5A, C 4.2.14).
with published as (
    select
        period,
        node as name,
        price
    from spot_prices
    union all
    select
        period,
        facility as name,
        price
    from market_energy_prices
    union all
    select
        period,
        'USEP' as name,
        usep as price
    from usep
)

select published.*
from published
inner join price_limits on published.period = price_limits.period
cross join rules
where published.price not between to_cents(rules.energy_price_floor) and price_limits.energy_limit
union all
select
    period,
    product as name,
    price
from class_prices
where price not between 0 and price_limit
union all
select
    lcp.period,
    'LCP' as name,
    lcp.lcp as price
from lcp
cross join rules
where lcp.lcp not between 0 and to_cents(rules.curtailment_price_cap)
