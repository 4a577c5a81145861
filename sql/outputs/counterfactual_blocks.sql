-- D.22A. One row for each block, in the solve without curtailment.
select
    period,
    facility,
    product,
    block,
    price,
    quantity_mw,
    accepted_mw
from solved_blocks
where run = 'counterfactual'
order by period, facility, product, block
