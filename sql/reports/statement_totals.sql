-- The money of participant $1 by day and charge, by day, by charge, and in all; a null stands for all. A day's first
-- revision adjusts nothing, so `previous_total` and `adjustment` are null until some day of the row has been revised.
with sides as (
    select
        postings.trading_date,
        postings.charge,
        postings.amount,
        if(revisions.revision > 1, 0, null) as previous_amount
    from postings
    inner join revisions on postings.trading_date = revisions.trading_date
    where postings.participant = $1
    union all
    select
        trading_date,
        charge,
        0 as amount,
        amount as previous_amount
    from previous_postings
    where participant = $1
)

select
    trading_date,
    charge,
    coalesce(sum(amount), 0.00) as total,
    sum(amount) - sum(amount - previous_amount) as previous_total,
    sum(amount - previous_amount) as adjustment
from sides
group by cube (trading_date, charge)
order by trading_date, charge
