-- D.21: the slacks reported are exactly the overruns of the schedule, each in its tranche and at its penalty.
with tally as (
    select
        period,
        run,
        kind,
        name,
        product,
        penalty_price,
        mw,
        terms
    from overruns
    union all
    select
        period,
        run,
        kind,
        name,
        product,
        penalty_price,
        -mw as mw,
        1 as terms
    from solved_violations
)

select
    period,
    run,
    name,
    concat_ws(' ', product, kind, 'at', penalty_price, '$/MW is reported as far as the limit is broken') as rule,
    if(count(mw) = count(*), abs(sum(mw)), null) as off_by,
    tolerance_mw(sum(terms)) as tolerance
from tally
group by period, run, kind, name, product, penalty_price
union all
select
    period,
    run,
    name,
    kind || ' is not negative' as rule,
    -mw as off_by,
    0 as tolerance
from solved_violations
