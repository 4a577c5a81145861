-- One row for each of a participant's bids that was scheduled to curtail, or was penalised.
select
    curtailment.*,
    prices.lcp
from curtailment
inner join prices on curtailment.trading_date = prices.trading_date and curtailment.period = prices.period
where curtailment.participant = $participant and curtailment.outcome != 'compliant'
order by curtailment.trading_date, curtailment.period, curtailment.facility
