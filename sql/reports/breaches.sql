-- One row for each bid that was penalised or went unpaid.
select
    curtailment.trading_date,
    curtailment.period,
    curtailment.facility,
    curtailment.outcome,
    curtailment.failure,
    curtailment.baseline_mwh,
    curtailment.scheduled_mwh,
    curtailment.metered_mwh,
    curtailment.penalty,
    curtailment.waiver_reason,
    nullif(curtailment.assessed_penalty - curtailment.penalty, 0) as waived
from curtailment
where curtailment.outcome in ('penalised', 'unpaid')
order by curtailment.trading_date, curtailment.period, curtailment.facility
