-- Loads are paid at most their share of the additional consumer surplus, beyond rounding (C 4.2.13).
-- Rounding is half a cent on LCP for each MWh, and half a cent on each payment.
select
    entries.period,
    sum(entries.amount) as payments,
    surplus.acs
from entries
inner join consumer_surplus as surplus on entries.period = surplus.period
inner join lcp on entries.period = lcp.period
cross join rules
where entries.charge = 'curtailment_payment'
group by entries.period, surplus.acs, lcp.lcq_mwh, rules.surplus_divisor
having (sum(entries.amount) - 0.005 * (lcp.lcq_mwh + count(*))) * exact(rules.surplus_divisor) > surplus.acs
