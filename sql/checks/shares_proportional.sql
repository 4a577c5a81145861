-- Each share of a cost is within a cent of its exact proportion.
with parts as (
    select
        shares.period,
        shares.charge,
        shares.participant,
        shares.facility,
        shares.amount,
        cast(costs.cost * 100 as hugeint) * bearers.weight as owed,
        sum(bearers.weight) over (partition by shares.period, shares.charge) as total_weight
    from shares
    inner join shared_costs as costs on shares.period = costs.period and shares.charge = costs.charge
    inner join cost_bearers as bearers
        on
            shares.period = bearers.period
            and shares.charge = bearers.charge
            and shares.participant = bearers.participant
            and shares.facility is not distinct from bearers.facility
)

select
    period,
    charge,
    participant,
    facility,
    amount
from parts
where abs(cast(amount * 100 as hugeint) * total_weight + owed) >= total_weight
