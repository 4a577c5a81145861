-- One row for each of the bids of participant $1 that was scheduled to curtail, or was penalised.
select
    curtailment.trading_date,
    curtailment.period,
    curtailment.facility,
    curtailment.outcome,
    curtailment.baseline_mwh,
    curtailment.metered_mwh,
    curtailment.lcq_mwh,
    curtailment.class_factor,
    curtailment.payment,
    curtailment.assessed_penalty,
    curtailment.penalty,
    curtailment.failure,
    curtailment.waiver_reason,
    prices.lcp
from curtailment
inner join prices on curtailment.trading_date = prices.trading_date and curtailment.period = prices.period
where curtailment.participant = $1 and curtailment.outcome != 'compliant'
order by curtailment.trading_date, curtailment.period, curtailment.facility
