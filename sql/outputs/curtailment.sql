-- D.25.1.2A-2B, C Table 4.6. One row a bid.
select
    outcomes.period,
    outcomes.facility,
    outcomes.curtailed_mw,
    outcomes.reference_mw,
    outcomes.baseline_mwh,
    outcomes.lcq_mwh,
    outcomes.outcome,
    outcomes.payment,
    coalesce(penalties.penalty, 0) as penalty,
    outcomes.participant,
    outcomes.response_class,
    outcomes.class_factor,
    outcomes.total_load_mw,
    outcomes.firm_mw,
    outcomes.low_mw,
    outcomes.high_mw,
    outcomes.purchase_mw,
    outcomes.start_mw,
    outcomes.baseline_mw,
    outcomes.scheduled_mwh,
    outcomes.metered_mwh,
    outcomes.delivered_mwh,
    outcomes.due,
    outcomes.failure,
    outcomes.failed_minute,
    coalesce(penalties.assessed_penalty, 0) as assessed_penalty,
    penalties.waiver_reason,
    outcomes.metered_mwh is null as provisional
from outcomes
left join penalties on outcomes.period = penalties.period and outcomes.facility = penalties.facility
order by outcomes.period, outcomes.facility
