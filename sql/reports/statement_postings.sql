-- One row for each of a participant's postings, with its day's revision and due dates.
select
    postings.*,
    revisions.revision,
    days.meters_due,
    days.payment_due,
    if(prices.provisional, 'provisional', 'final') as status
from postings
inner join revisions on postings.trading_date = revisions.trading_date
inner join trading_days as days on postings.trading_date = days.trading_date
inner join prices on postings.trading_date = prices.trading_date and postings.period = prices.period
where postings.participant = $participant
order by all
