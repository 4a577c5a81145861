-- D.17.1: a class's requirement covers its minimum, and the loss of each primary-risk unit with the secondary ones.
with first_blocks as (
    select
        "group",
        product,
        max(effectiveness) as effectiveness
    from reserve_groups
    group by "group", product
),

exposed as (
    select
        units.period,
        units.run,
        units.facility,
        units.risk,
        reserve_classes.product,
        units.energy_mw + coalesce(holdings.mw, 0) * coalesce(first_blocks.effectiveness, 1) as lost_mw,
        if(units.gas_turbine, units.energy_mw, 0) as turbine_mw
    from units
    cross join reserve_classes
    left join holdings using (period, run, facility, product)
    left join first_blocks using ("group", product)
    where units.supplies
),

others as (
    select
        period,
        run,
        product,
        sum(if(risk = 'secondary', lost_mw, 0)) as secondary_mw,
        sum(turbine_mw) as turbine_mw,
        2 * count_if(risk = 'secondary' or turbine_mw != 0) as terms
    from exposed
    group by period, run, product
),

purchases as (
    select
        period,
        run,
        sum(bought_mw) as mw
    from node_totals
    group by period, run
)

select
    period,
    run,
    exposed.facility as name,
    'the ' || product || ' requirement covers the unit''s loss' as rule,
    reserve_classes.risk_factor * (
        exposed.lost_mw + others.secondary_mw - reserve_classes.intertie_response_mw
        - reserve_classes.load_damping * purchases.mw
        + reserve_classes.gas_turbine_damping * (others.turbine_mw - exposed.turbine_mw)
    ) - solved_products.requirement_mw as off_by,
    tolerance_mw(1 + reserve_classes.risk_factor * (coalesce(others.terms, 0) + 3)) as tolerance
from exposed
inner join others using (period, run, product)
inner join purchases using (period, run)
inner join solved_products using (period, run, product)
inner join reserve_classes using (product)
where exposed.risk = 'primary'
union all
select
    solved_products.period,
    solved_products.run,
    product as name,
    'the requirement is at least the minimum risk' as rule,
    reserve_classes.minimum_risk_mw - solved_products.requirement_mw as off_by,
    tolerance_mw(1) as tolerance
from solved_products
inner join reserve_classes using (product)
