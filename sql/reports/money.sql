-- One row a participant, then one for the market, whose `participant` is null. A credit is positive.
select
    participant,
    sum(amount) filter (where charge in ('energy_credit', 'energy_debit')) as energy,
    sum(amount) filter (where charge in ('reserve_credit', 'reserve_debit')) as reserve,
    sum(amount) filter (where charge in ('regulation_credit', 'regulation_debit')) as regulation,
    sum(amount) filter (where charge = 'curtailment_payment') as curtailment_payment,
    sum(amount) filter (where charge = 'curtailment_penalty') as curtailment_penalty,
    sum(amount) filter (where charge = 'uplift') as uplift,
    sum(amount) filter (where charge = 'curtailment_uplift') as curtailment_uplift,
    coalesce(sum(amount), 0) as net
from postings
group by rollup (participant)
order by participant is null asc, net desc, participant asc
