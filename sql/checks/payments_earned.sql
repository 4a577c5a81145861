-- A load is paid only if it was scheduled, did not fail, and the price fell (C 4.2.13-14, C 4.2.16).
select
    entries.period,
    entries.facility,
    entries.amount,
    outcomes.outcome,
    surplus.price_drop
from entries
left join outcomes on entries.period = outcomes.period and entries.facility = outcomes.facility
left join consumer_surplus as surplus on entries.period = surplus.period
where
    entries.charge = 'curtailment_payment'
    and not coalesce(
        entries.amount > 0 and outcomes.outcome = 'paid' and outcomes.scheduled and surplus.price_drop > 0, false
    )
