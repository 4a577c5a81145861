-- One row a period for each cost that is shared by energy: its rate, which is null if there is a cost but no energy.
select
    costs.period,
    costs.charge,
    rate(if(costs.cost = 0, 0, quotient(costs.cost, sum(bearers.mwh)))) as rate
from shared_costs as costs
left join cost_bearers as bearers on costs.period = bearers.period and costs.charge = bearers.charge
where costs.charge != 'reserve_debit'
group by costs.period, costs.charge, costs.cost
