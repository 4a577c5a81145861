-- One row for each node in each run: what the facilities' schedules and the forecast put in and take out there.
with placed as (
    select
        units.period,
        units.run,
        facility_nodes.node,
        sum(facility_nodes.proportion * units.energy_mw) filter (where units.supplies) as supply_mw,
        sum(facility_nodes.proportion * units.accepted_mw) filter (where units.kind = 'load') as bought_mw,
        sum(facility_nodes.proportion * units.accepted_mw) filter (where units.kind = 'export') as exported_mw,
        sum(facility_nodes.proportion * bid_sizes.bid_mw) filter (where units.kind = 'load') as load_bid_mw,
        sum(facility_nodes.proportion * bid_sizes.bid_mw) filter (where units.kind = 'export') as export_bid_mw,
        sum(units.blocks + 1) as terms
    from units
    inner join facility_nodes using (facility)
    left join bid_sizes using (period, facility)
    group by units.period, units.run, facility_nodes.node
)

select
    solved_nodes.*,
    nodes.load_share * forecasts.forecast_mw + coalesce(placed.bought_mw, 0) as bought_mw,
    coalesce(placed.exported_mw, 0) as exported_mw,
    coalesce(placed.supply_mw, 0) + solved_nodes.deficit_mw - solved_nodes.excess_mw
    - solved_nodes.purchase_mw * (1 + rules.loss_factor) - solved_nodes.export_mw as injection_mw,
    (greatest(nodes.load_share * forecasts.forecast_mw, 0) + coalesce(placed.load_bid_mw, 0)) * (1 + rules.loss_factor)
    + coalesce(placed.export_bid_mw, 0) as may_buy_mw,
    coalesce(placed.terms, 0) + 3 as terms
from solved_nodes
inner join nodes using (node)
inner join forecasts using (period)
left join placed using (period, run, node)
cross join rules
