-- One row for each figure of each period in which any figure differs between `before_prices` and `after_prices`.
with sides as (
    select
        *,
        'before' as side
    from before_prices
    union all by name
    select
        *,
        'after' as side
    from after_prices
),

figures as (
    select
        side,
        period,
        unnest([
            'usep', 'rusep', 'cusep', 'lcp', 'primary_price', 'contingency_price', 'regulation_price', 'heuc',
            'curtailed_mw', 'shortfall_mw', 'cap_applied'
        ]) as figure,
        unnest([
            exact(usep), exact(rusep), exact(cusep), exact(lcp), exact(primary_price), exact(contingency_price),
            exact(regulation_price), exact(heuc), rounded(exact(curtailed_mw), 3), rounded(exact(shortfall_mw), 3),
            exact(cast(cap_applied as integer))
        ]) as value
    from sides
),

paired as (
    select
        period,
        figure,
        max(value) filter (where side = 'before') as before,
        max(value) filter (where side = 'after') as after
    from figures
    group by period, figure
)

select
    *,
    after - before as change
from paired
qualify bool_or(before is distinct from after) over (partition by period)
order by period, figure
