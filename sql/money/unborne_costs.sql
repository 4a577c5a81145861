-- One row for each cost that the given withdrawals leave nobody to bear. Any such row stops the run.
select
    costs.period,
    costs.charge,
    costs.cost
from shared_costs as costs
anti join cost_bearers as bearers on costs.period = bearers.period and costs.charge = bearers.charge
where costs.cost != 0
order by costs.period, costs.charge
