-- D.24.1. One row for each facility but loads.
select
    period,
    facility,
    participant,
    kind,
    price,
    raw_price
from market_energy_prices
order by period, facility
