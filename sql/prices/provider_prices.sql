-- D.24.7. One row for each offer of reserve or regulation: what is scheduled, at its group's price or else its class's.
select
    solved.period,
    solved.facility,
    solved.product,
    group_prices.reserve_group,
    solved.mw as scheduled_mw,
    coalesce(group_prices.price, class_prices.price) as price
from solved_reserves as solved
left join class_prices on solved.period = class_prices.period and solved.product = class_prices.product
left join reserve_capability as members on solved.facility = members.facility and solved.product = members.product
left join group_prices
    on
        solved.period = group_prices.period
        and members."group" = group_prices.reserve_group
        and solved.product = group_prices.product
where solved.run = 'actual'
