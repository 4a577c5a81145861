-- One row for each headline figure of the day, before and after. Means are over periods.
with prices as (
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

loads as (
    select
        'before' as side,
        coalesce(sum(payment), 0) as payments,
        coalesce(sum(penalty), 0) as penalties
    from before_curtailment
    union all
    select
        'after' as side,
        coalesce(sum(payment), 0) as payments,
        coalesce(sum(penalty), 0) as penalties
    from after_curtailment
),

totals as (
    select
        prices.side,
        exact(cents(quotient(sum(prices.usep), count(*)))) as mean_usep,
        exact(max(prices.usep)) as highest_usep,
        exact(cents(quotient(sum(prices.primary_price), count(*)))) as mean_primary_price,
        exact(cents(quotient(sum(prices.contingency_price), count(*)))) as mean_contingency_price,
        exact(cents(quotient(sum(prices.regulation_price), count(*)))) as mean_regulation_price,
        exact(to_kwh(sum(exact(prices.demand_mw)) * 0.5)) as demand_mwh,
        exact(to_kwh(sum(exact(prices.loss_mw)) * 0.5)) as loss_mwh,
        exact(to_kwh(sum(exact(prices.shortfall_mw)) * 0.5)) as shortfall_mwh,
        exact(sum(prices.lcq_mwh)) as lcq_mwh,
        exact(loads.payments) as payments,
        exact(loads.penalties) as penalties,
        exact(count(*) filter (where prices.cap_applied)) as capped_periods
    from prices
    inner join loads on prices.side = loads.side
    group by prices.side, loads.payments, loads.penalties
),

figures as (
    unpivot totals
    on columns(* exclude (side))
    into name figure value amount
)

select
    figure,
    max(amount) filter (where side = 'before') as before,
    max(amount) filter (where side = 'after') as after,
    sum(if(side = 'after', amount, -amount)) as change
from figures
group by figure
order by figure
