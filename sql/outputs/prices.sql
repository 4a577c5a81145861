-- D.24, D.25.1.2B-3, D.25.1.12. One row a period.
with products as (
    select
        period,
        max(price) filter (where product = 'primary') as primary_price,
        max(price) filter (where product = 'contingency') as contingency_price,
        max(price) filter (where product = 'regulation') as regulation_price
    from class_prices
    group by period
)

select
    periods.period,
    usep.usep,
    rusep.rusep,
    cusep.cusep,
    lcp.lcp,
    products.primary_price,
    products.contingency_price,
    products.regulation_price,
    price_limits.map,
    price_limits.cap_applied,
    lcp.curtailed_mw,
    lcp.lcq_mwh,
    surplus.acs,
    totals.loss_mw,
    totals.loss_solves,
    totals.shortfall_mw,
    totals.net_benefit,
    rates.heur,
    rates.hlcu,
    rates.heuc,
    periods.demand_mw,
    periods.vested_mwh,
    surplus.price_drop,
    surplus.non_vested_mwh,
    lcp.uncapped_lcp,
    price_limits.threshold as cap_threshold,
    price_limits.map_periods,
    period_status.provisional
from periods
inner join usep on periods.period = usep.period
inner join rusep on periods.period = rusep.period and rusep.run = 'actual'
left join cusep on periods.period = cusep.period
inner join lcp on periods.period = lcp.period
left join products on periods.period = products.period
inner join price_limits on periods.period = price_limits.period
inner join consumer_surplus as surplus on periods.period = surplus.period
inner join run_totals as totals on periods.period = totals.period and totals.run = 'actual'
inner join uplift_rates as rates on periods.period = rates.period
inner join period_status on periods.period = period_status.period
order by periods.period
