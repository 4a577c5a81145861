-- D.25.1.13 [assumed form]. One row a period: what scheduled energy leaves over, for each MWh of load that is served.
with supply as (
    select
        prices.period,
        sum(if(prices.kind = 'export', -1, 1) * exact(solved.energy_mw) * prices.price) as cost
    from market_energy_prices as prices
    inner join solved_facilities as solved on prices.period = solved.period and prices.facility = solved.facility
    where solved.run = 'actual'
    group by prices.period
)

select
    totals.period,
    rate(quotient(coalesce(supply.cost, 0) - totals.served_mw * usep.usep, totals.served_mw)) as estimated_heur
from run_totals as totals
inner join usep on totals.period = usep.period
left join supply on totals.period = supply.period
where totals.run = 'actual'
