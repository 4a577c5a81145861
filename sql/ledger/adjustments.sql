-- One row for each participant in each revision after a day's first: its change in money since the revision before.
with totals as (
    select
        trading_date,
        revision,
        participant,
        sum(amount) as amount
    from history.postings
    group by trading_date, revision, participant
),

sides as (
    select
        trading_date,
        revision,
        participant,
        0 as previous_amount,
        amount
    from totals
    union all
    select
        trading_date,
        revision + 1 as revision,
        participant,
        amount as previous_amount,
        0 as amount
    from totals
)

select
    sides.trading_date,
    sides.revision,
    sides.participant,
    sum(sides.previous_amount)::decimal(18, 2) as previous_amount,
    sum(sides.amount)::decimal(18, 2) as amount,
    sum(sides.amount - sides.previous_amount)::decimal(18, 2) as adjustment
from sides
inner join revisions
    on sides.trading_date = revisions.trading_date and sides.revision = revisions.revision
where sides.revision > 1
group by sides.trading_date, sides.revision, sides.participant
order by sides.trading_date, sides.revision, sides.participant
