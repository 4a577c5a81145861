-- D.14: net benefit is the value of the forecast and the accepted bids, less the accepted offers and the penalties.
with priced as (
    select
        solved_blocks.period,
        solved_blocks.run,
        solved_blocks.accepted_mw as mw,
        case
            when solved_blocks.product != 'bid' then -solved_blocks.price
            when solved_blocks.run = 'counterfactual' and facilities.kind = 'load' then 10 * rules.voll  -- D.22A.2
            else solved_blocks.price
        end as price
    from solved_blocks
    inner join facilities using (facility)
    cross join rules
    where solved_blocks.accepted_mw != 0
    union all
    select
        period,
        run,
        mw,
        -penalty_price as price
    from solved_violations
),

summed as (
    select
        period,
        run,
        fsum(mw * price) as amount,
        1e-6 * sum(abs(price)) as rounding
    from priced
    group by period, run
)

select
    period,
    run,
    'system' as name,
    'net benefit is the value of the schedule' as rule,
    abs(solved_periods.net_benefit - 10 * rules.voll * forecasts.forecast_mw - coalesce(summed.amount, 0)) as off_by,
    -- A cent, a watt of each accepted block and slack at its price, and a slack too small to report.
    0.01 + coalesce(summed.rounding, 0) + 1e-6 * greatest(
        rules.penalty_facility, rules.penalty_energy_deficit_beyond, rules.penalty_line, rules.penalty_security
    ) as tolerance
from solved_periods
inner join forecasts using (period)
left join summed using (period, run)
cross join rules
union all
select
    period,
    run,
    'system' as name,
    'net benefit is proven within a cent of the optimum' as rule,
    gap - 0.01 as off_by,
    1e-6 as tolerance
from solved_periods
