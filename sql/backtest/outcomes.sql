-- One row for each period replayed: the prices without the bid and with it, and what the bid is paid.
select
    plain.trading_date,
    plain.period,
    bid.period is not null as has_bid,
    coalesce(exact(bid.curtailed_mw), 0) as curtailed_mw,
    bid.lcq_mwh,
    published.published_usep,
    plain.usep as usep_without,
    changed.usep as usep_with,
    changed.usep - plain.usep as usep_change,
    changed.price_drop,
    changed.cap_applied,
    changed.cap_applied != plain.cap_applied as cap_changed,
    changed.vested_mwh is null as lacks_vesting,
    changed.lcp,
    bid.payment
from prices as plain
inner join prices_with_bid as changed on plain.trading_date = changed.trading_date and plain.period = changed.period
left join own_curtailment as bid on plain.trading_date = bid.trading_date and plain.period = bid.period
left join usep_comparison as published
    on plain.trading_date = published.trading_date and plain.period = published.period
