-- One row a period for each buyer. With no `withdrawals`, one contestable buyer takes all the load that is served.
select
    period,
    participant,
    mwh(exact(contestable_mwh)) as contestable_mwh,
    mwh(exact(contestable_mwh) + coalesce(exact(non_contestable_mwh), 0)) as mwh,
    false as implied
from withdrawals
union all
select
    period,
    'demand' as participant,
    served_mw * 0.5 as contestable_mwh,
    served_mw * 0.5 as mwh,
    true as implied
from run_totals
where run = 'actual' and not exists (select 1 from withdrawals)
