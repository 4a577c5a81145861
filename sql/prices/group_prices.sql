-- D.24.7, D.25.1.5. One row a period for each reserve provider group. Its blocks fill in order of falling
-- effectiveness. Its price is the class price x the effectiveness of its last block in use, or else of its first.
with blocks as (
    select
        "group" as reserve_group,
        product,
        exact(effectiveness) as effectiveness,
        exact(quantity_mw) as quantity_mw,
        sum(exact(quantity_mw)) over filling - exact(quantity_mw) as from_mw
    from reserve_groups
    window filling as (
        partition by "group", product order by effectiveness desc, quantity_mw asc rows unbounded preceding
    )
),

responses as (
    select
        solved.period,
        members."group" as reserve_group,
        solved.product,
        sum(exact(solved.mw)) as mw
    from solved_reserves as solved
    inner join reserve_capability as members on solved.facility = members.facility and solved.product = members.product
    where solved.run = 'actual'
    group by solved.period, members."group", solved.product
),

filled as (
    select
        class_prices.period,
        blocks.reserve_group,
        blocks.product,
        blocks.effectiveness,
        class_prices.price as class_price,
        coalesce(responses.mw, 0) as scheduled_mw,
        clipped(coalesce(responses.mw, 0) - blocks.from_mw, 0, blocks.quantity_mw) as used_mw
    from blocks
    inner join class_prices on blocks.product = class_prices.product
    left join responses
        on
            class_prices.period = responses.period
            and blocks.reserve_group = responses.reserve_group
            and blocks.product = responses.product
),

marginal as (
    select
        period,
        reserve_group,
        product,
        class_price,
        scheduled_mw,
        exact(sum(used_mw * effectiveness)) as effective_mw,
        -- Members' rounded MW can add up to a trace more than a full block, which must not open the next one.
        coalesce(min(effectiveness) filter (where used_mw >= 0.0001), max(effectiveness)) as effectiveness
    from filled
    group by period, reserve_group, product, class_price, scheduled_mw
)

select
    *,
    cents(class_price * effectiveness) as price
from marginal
