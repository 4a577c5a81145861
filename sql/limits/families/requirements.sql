-- D.17.3, D.18.2: what is scheduled of each product, how much of it counts, and the deficit that this leaves.
with pooled as (
    select
        period,
        run,
        product,
        "group",
        sum(mw) as mw,
        count(*) as terms
    from holdings
    group by period, run, product, "group"
),

group_blocks as (
    select
        *,
        sum(quantity_mw) over (
            partition by "group", product order by effectiveness desc rows unbounded preceding
        ) - quantity_mw as from_mw
    from reserve_groups
),

counted as (
    select
        pooled.period,
        pooled.run,
        product,
        pooled.mw,
        pooled.terms,
        coalesce(
            sum(group_blocks.effectiveness * clipped(pooled.mw - group_blocks.from_mw, 0, group_blocks.quantity_mw)),
            pooled.mw
        ) as effective_mw
    from pooled
    left join group_blocks using ("group", product)
    group by pooled.period, pooled.run, product, "group", pooled.mw, pooled.terms
),

supplied as (
    select
        period,
        run,
        product,
        sum(mw) as mw,
        sum(effective_mw) as effective_mw,
        sum(terms) as terms
    from counted
    group by period, run, product
),

compared as (
    select
        period,
        run,
        product,
        coalesce(supplied.terms, 0) + 3 as terms,
        abs(stored.scheduled_mw - coalesce(supplied.mw, 0)) as total,
        abs(stored.effective_mw - coalesce(supplied.effective_mw, 0)) as effective_total,
        abs(stored.deficit_mw - greatest(stored.requirement_mw - stored.effective_mw, 0)) as deficit,
        if(product = 'regulation', abs(stored.requirement_mw - coalesce(periods.regulation_mw, 0)), 0) as requirement,
        if(stored.requirement_mw = 0, abs(stored.raw_price), 0) as price_when_not_required
    from solved_products as stored
    inner join periods using (period)
    left join supplied using (period, run, product)
)

select
    period,
    run,
    product as name,
    'the product''s ' || replace(figure, '_', ' ') || ' follows from the schedule' as rule,
    off_by,
    tolerance_mw(terms) as tolerance
from compared
unpivot (off_by for figure in (total, effective_total, deficit, requirement, price_when_not_required))
