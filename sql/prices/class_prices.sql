-- D.24.3, D.24.4, D.24.5, D.24.5A. One row a period for each reserve class and for regulation: its price, from 0 to its
-- limit. The temporary cap shrinks that limit as it does the limit on energy prices [assumed].
with standing as (
    select
        product,
        exact(price_cap) as price_cap
    from reserve_classes
    union all
    select
        'regulation' as product,
        exact(regulation_price_cap) as price_cap
    from rules
),

limits as (
    select
        price_limits.period,
        standing.product,
        cents(case
            when price_limits.cap_applied and rules.cap_scales_reserve
                then quotient(standing.price_cap * price_limits.energy_limit, exact(rules.energy_price_cap))
            else wide(standing.price_cap)
        end) as price_limit
    from standing
    cross join price_limits
    cross join rules
)

select
    solved.period,
    solved.product,
    solved.raw_price,
    solved.requirement_mw,
    solved.scheduled_mw,
    solved.effective_mw,
    solved.deficit_mw,
    limits.price_limit,
    cents(clipped(exact(solved.raw_price), 0, limits.price_limit)) as price
from solved_products as solved
inner join limits on solved.period = limits.period and solved.product = limits.product
where solved.run = 'actual'
