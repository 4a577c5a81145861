-- One row for each settled period that has a published USEP: ours beside it. An error above zero means ours is higher.
select
    ours.trading_date,
    ours.period,
    ours.usep,
    published.usep::decimal(18, 2) as published_usep,
    (ours.usep - published_usep)::decimal(18, 2) as error,
    100 * error::double / nullif(abs(published_usep::double), 0) as error_percent,
    ours.cap_applied,
    published.cap_applied as published_cap_applied
from prices as ours
inner join input_published_prices as published
    on ours.trading_date = published.trading_date and ours.period = published.period
order by ours.trading_date, ours.period
