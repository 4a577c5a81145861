-- D.25.1.2A-2B, C Table 4.6. One row a bid.
select
    outcomes.period,
    outcomes.facility,
    loads.curtailed_mw,
    loads.reference_mw,
    outcomes.baseline_mwh,
    outcomes.lcq_mwh,
    outcomes.outcome,
    outcomes.payment,
    coalesce(penalties.penalty, 0) as penalty,
    outcomes.participant,
    loads.response_class,
    loads.class_factor,
    loads.total_load_mw,
    loads.firm_mw,
    loads.low_mw,
    loads.high_mw,
    loads.purchase_mw,
    loads.start_mw,
    loads.baseline_mw,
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
inner join load_schedules as loads on outcomes.period = loads.period and outcomes.facility = loads.facility
left join penalties on outcomes.period = penalties.period and outcomes.facility = penalties.facility
order by outcomes.period, outcomes.facility
