-- One row a period: the demand that no load has bid (P(14)).
select
    periods.period,
    periods.demand_mw - coalesce(sum(bid_sizes.bid_mw), 0) as forecast_mw
from periods
left join bid_sizes on periods.period = bid_sizes.period and bid_sizes.kind = 'load'
group by periods.period, periods.demand_mw
