-- One row for each quantity that is paid or charged at a published price: energy, reserve and regulation.
with quantities as (
    select
        period,
        participant,
        facility,
        if(kind = 'export', 'energy_debit', 'energy_credit') as charge,
        mwh,
        price,
        null as product
    from facility_energy
    union all
    select
        buyers.period,
        buyers.participant,
        null as facility,
        'energy_debit' as charge,
        buyers.mwh,
        usep.usep as price,
        null as product
    from buyers
    inner join usep on buyers.period = usep.period
    union all
    select
        providers.period,
        facilities.participant,
        providers.facility,
        if(providers.product = 'regulation', 'regulation_credit', 'reserve_credit') as charge,
        exact(providers.scheduled_mw) * 0.5 as mwh,
        providers.price,
        providers.product
    from provider_prices as providers
    inner join facilities on providers.facility = facilities.facility
)

select
    *,
    cents(if(charge = 'energy_debit', -1, 1) * mwh * price) as amount
from quantities
where mwh != 0
