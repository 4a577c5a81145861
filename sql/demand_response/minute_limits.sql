-- C 4.1.7-8 and their footnotes 6 and 7. One row for each minute reading of a bid: the least or the most that the load
-- may be at that minute, if either applies.
with readings as (
    select
        loads.*,
        readings.minute,
        exact(readings.load_mw) as load_mw,
        coalesce(previous.scheduled, false) as follows_curtailment,
        greatest(loads.response_minutes, 1) as deadline
    from minute_readings as readings
    inner join load_schedules as loads on readings.period = loads.period and readings.facility = loads.facility
    left join load_schedules as previous on loads.period - 1 = previous.period and loads.facility = previous.facility
),

phases as (
    select
        *,
        not scheduled and (follows_curtailment or exact(start_mw) < baseline_mw) as returning_load,
        baseline_mw < exact(total_load_mw) as ramp_limited
    from readings
)

select
    period,
    facility,
    minute,
    load_mw,
    scheduled,
    baseline_mw,
    case
        -- 4.1.7 (i), waived after a curtailed period.
        when scheduled then if(minute = 0 and not follows_curtailment, exact(least(start_mw, total_load_mw)), null)
        -- Footnote 7: it has its response time to come back, or its ramp if that outlasts the period.
        when returning_load and minute < deadline then null
        when returning_load and ramp_limited then least(baseline_mw, exact(start_mw) + minute * ramp_up)
        else baseline_mw
    end as least_mw,
    -- 4.1.7 (ii) and (iii).
    if(scheduled and minute >= deadline, exact(reference_mw), null) as most_mw,
    case
        when scheduled and minute = 0 then 'start_level'
        when (scheduled or returning_load) and minute = deadline then 'response_time'
        else 'level'
    end as failure
from phases
