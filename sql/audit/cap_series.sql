-- One row for each period read, as the temporary cap's queries take it. A period that the operator gave neither a MAP
-- nor a threshold is a gap: it is left out of the window, even if it has a RUSEP.
select
    cast(coalesce(prices.trading_date, uplifts.trading_date) as date) as trading_date,
    coalesce(prices.period, uplifts.period) as period,
    if(prices.map is null and prices.mapt is null, null, prices.rusep) as rusep,
    prices.mapt as threshold
from price_files as prices
full join uplift_files as uplifts on prices.trading_date = uplifts.trading_date and prices.period = uplifts.period
