-- C 4.2.24. One row for one period: the curtailment payments, and the contestable load that bears them.
select
    (select coalesce(sum(curtailment.payment), 0) from curtailment) as payments,
    coalesce(
        (select sum(exact(withdrawals.contestable_mwh)) from input_withdrawals as withdrawals),
        sum(postings.quantity_mwh)
    ) as contestable_mwh
from postings
where postings.charge = 'curtailment_uplift'
