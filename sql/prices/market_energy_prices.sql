-- D.24.1. One row a period for each facility but loads. A pseudo settlement facility's price is the mean of the
-- generators' prices by scheduled output (D.24.1.3), or USEP where none runs.
with generators as (
    select
        prices.period,
        cents(quotient(sum(exact(solved.energy_mw) * prices.price), sum(exact(solved.energy_mw)))) as price
    from connected_prices as prices
    inner join solved_facilities as solved on prices.period = solved.period and prices.facility = solved.facility
    inner join facilities on prices.facility = facilities.facility
    where solved.run = 'actual' and facilities.kind = 'generator' and solved.energy_mw > 0
    group by prices.period
)

select
    usep.period,
    facilities.facility,
    facilities.participant,
    facilities.kind,
    own.raw_price,
    if(facilities.kind = 'pseudo', coalesce(generators.price, usep.usep), own.price) as price
from usep
cross join facilities
left join connected_prices as own on usep.period = own.period and facilities.facility = own.facility
left join generators on usep.period = generators.period
where facilities.kind != 'load'
