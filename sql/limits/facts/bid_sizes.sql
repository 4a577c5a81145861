-- One row for each bid of a load or an export: its total load, and Q, the sum of its blocks.
select
    bids.period,
    bids.facility,
    facilities.kind,
    max(bids.total_load_mw) as total_load_mw,
    sum(bids.quantity_mw) as bid_mw
from bids
inner join facilities using (facility)
group by bids.period, bids.facility, facilities.kind
