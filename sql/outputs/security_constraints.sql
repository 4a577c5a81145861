-- D.25.1.10. One row for each security constraint applied.
with deficits as (
    select
        period,
        name,
        sum(exact(mw)) as mw
    from solved_violations
    where run = 'actual' and kind = 'security'
    group by period, name
),

binding as (
    select
        period,
        name,
        shadow_price
    from solved_constraints
    where run = 'actual' and kind = 'security'
)

select
    applied.period,
    applied.security,
    applied.limit_mw,
    coalesce(deficits.mw, 0) as deficit_mw,
    coalesce(binding.shadow_price, 0) as shadow_price
from security_constraints as applied
left join deficits on applied.period = deficits.period and applied.security = deficits.name
left join binding on applied.period = binding.period and applied.security = binding.name
order by applied.period, applied.security
