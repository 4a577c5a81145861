-- One row for each party to a shared cost. Each takes its share rounded down to the cent, and the cents left over go to
-- the largest remainders, ties by name. All of it is in whole numbers.
with parts as (
    select
        bearers.*,
        costs.cost,
        cast(abs(costs.cost) * 100 as hugeint) as total_cents,
        sum(bearers.weight) over (partition by bearers.period, bearers.charge) as total_weight
    from cost_bearers as bearers
    inner join shared_costs as costs on bearers.period = costs.period and bearers.charge = costs.charge
),

floors as (
    select
        *,
        total_cents * weight // total_weight as whole_cents,
        (total_cents * weight % total_weight + grain // 2) // grain as remainder
    from parts
),

ranked as (
    select
        *,
        total_cents - sum(whole_cents) over (partition by period, charge) as spare_cents,
        row_number() over (
            partition by period, charge
            order by remainder desc, coalesce(facility, participant) asc, facility asc nulls first
        ) as place
    from floors
)

select
    period,
    charge,
    participant,
    facility,
    mwh,
    cents(cast(if(cost > 0, -1, 1) * (whole_cents + if(place <= spare_cents, 1, 0)) as decimal(38, 0)) * 0.01) as amount
from ranked
