-- One row for each participant and charge, for each participant, and for the market; a null stands for all.
with sides as (
    select
        participant,
        charge,
        amount as before,
        0 as after
    from before_postings
    union all
    select
        participant,
        charge,
        0 as before,
        amount as after
    from after_postings
)

select
    participant,
    charge,
    coalesce(sum(before), 0) as before,
    coalesce(sum(after), 0) as after,
    coalesce(sum(after - before), 0) as change
from sides
group by rollup (participant, charge)
order by participant, charge
