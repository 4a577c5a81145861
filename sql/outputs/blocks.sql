-- One row for each block of an offer or bid.
select
    period,
    facility,
    product,
    block,
    price,
    quantity_mw,
    accepted_mw
from solved_blocks
where run = 'actual'
order by period, facility, product, block
