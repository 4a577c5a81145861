-- C 4.1.9 and its footnote 8: doing more than is asked is no breach. One row for each bid whose minute readings break a
-- condition: the first of its worst. Levels compare to 0.001 MW, and `breach` is as in `meter_compliance`.
with readings as (
    select
        limits.*,
        rounded(limits.load_mw, 3) as level_mw,
        exact(rules.compliance_threshold) as threshold
    from minute_limits as limits
    cross join rules
),

breaches as (
    select
        period,
        facility,
        minute,
        failure,
        case
            when level_mw < rounded(threshold * least_mw, 3) then 2
            when level_mw > rounded(baseline_mw - threshold * (baseline_mw - most_mw), 3) then 2
            when scheduled and (level_mw < rounded(least_mw, 3) or level_mw > rounded(most_mw, 3)) then 1
        end as breach
    from readings
)

select *
from breaches
where breach is not null
qualify row_number() over (partition by period, facility order by breach desc, minute asc) = 1
