-- D.16.1: what a node injects leaves by its lines, or is lost in them.
with line_ends as (
    select
        circuits.period,
        circuits.run,
        circuits.from_node as node,
        circuits.flow_mw + rules.loss_from_end_share * circuits.loss_mw as sent_mw
    from circuits cross join rules
    union all
    select
        circuits.period,
        circuits.run,
        circuits.to_node as node,
        (1 - rules.loss_from_end_share) * circuits.loss_mw - circuits.flow_mw as sent_mw
    from circuits cross join rules
),

sent as (
    select
        period,
        run,
        node,
        sum(sent_mw) as mw,
        2 * count(*) as terms
    from line_ends
    group by period, run, node
)

select
    period,
    run,
    node as name,
    'energy balances at the node' as rule,
    abs(node_totals.injection_mw - coalesce(sent.mw, 0)) as off_by,
    tolerance_mw(node_totals.terms + coalesce(sent.terms, 0)) as tolerance
from node_totals
left join sent using (period, run, node)
union all
select
    period,
    run,
    node as name,
    'purchases and exports are the forecast and the accepted bids there' as rule,
    greatest(abs(purchase_mw - bought_mw), abs(export_mw - exported_mw)) as off_by,
    tolerance_mw(terms) as tolerance
from node_totals
union all
select
    period,
    run,
    node as name,
    'a deficit or an excess is not negative' as rule,
    -least(deficit_mw, excess_mw) as off_by,
    tolerance_mw(0) as tolerance
from node_totals
