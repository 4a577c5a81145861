-- C 4.2.26-27, C 5.5.2. One row for each bid that has a meter reading. `breach` is 0 if the load followed its schedule,
-- 1 if it fell short within the threshold, and 2 beyond it.
with readings as (
    select
        lcq.*,
        loads.scheduled,
        exact(rules.compliance_threshold) as threshold,
        to_kwh(exact(meters.energy_mwh)) as metered_mwh,
        lcq.baseline_mwh - to_kwh(exact(meters.energy_mwh)) as delivered_mwh
    from lcq
    inner join load_schedules as loads on lcq.period = loads.period and lcq.facility = loads.facility
    inner join meters on lcq.period = meters.period and lcq.facility = meters.facility
    cross join rules
)

select
    period,
    facility,
    metered_mwh,
    delivered_mwh,
    case
        when not scheduled then if(metered_mwh < to_kwh(threshold * baseline_mwh), 2, 0)
        -- Baseline and LCQ are rounded apart, which must not fail a load that drew just what was scheduled.
        when delivered_mwh >= lcq_mwh or metered_mwh <= scheduled_mwh then 0
        when delivered_mwh >= to_kwh(threshold * lcq_mwh) then 1
        else 2
    end as breach
from readings
