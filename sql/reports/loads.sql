-- One row for each load that bid, then one for them all, whose `facility` is null. Most money at stake first.
with loads as (
    select
        facility,
        if(facility is null, null, arg_max(participant, trading_date)) as participant,
        if(facility is null, null, arg_max(response_class, trading_date)) as response_class,
        count(*) filter (where curtailed_mw > 0) as scheduled,
        count(*) filter (where outcome = 'paid') as paid,
        count(*) filter (where outcome = 'unpaid') as unpaid,
        count(*) filter (where outcome = 'penalised') as penalised,
        sum(lcq_mwh) as lcq_mwh,
        sum(payment) as payments,
        sum(penalty) as penalties
    from curtailment
    group by rollup (facility)
)

select loads.*
from loads
order by loads.facility is null asc, loads.payments + loads.penalties desc, loads.lcq_mwh desc, loads.facility asc
