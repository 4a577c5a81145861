-- One row a line, the most congested first. Loading is flow over the limit in its own direction.
with binding as (
    select
        trading_date,
        period,
        name,
        max(shadow_price) as shadow_price
    from binding_constraints
    where kind in ('line_forward', 'line_reverse')
    group by trading_date, period, name
),

limits as (
    select
        *,
        coalesce(reverse_mw, forward_mw) as backward_mw
    from input_lines
),

flows as (
    select
        flows.line,
        flows.flow_mw,
        flows.loss_mw,
        binding.shadow_price,
        coalesce(dated.from_node, standing.from_node) as from_node,
        coalesce(dated.to_node, standing.to_node) as to_node,
        case
            when flows.flow_mw >= 0 then coalesce(dated.forward_mw, standing.forward_mw)
            else coalesce(dated.backward_mw, standing.backward_mw)
        end as limit_mw
    from line_flows as flows
    left join limits as dated
        on flows.trading_date = dated.trading_date and flows.line = dated.line and flows.period = dated.period
    left join limits as standing
        on flows.trading_date = standing.trading_date and flows.line = standing.line and standing.period is null
    left join binding
        on flows.trading_date = binding.trading_date and flows.period = binding.period and flows.line = binding.name
)

select
    line,
    min(from_node) as from_node,
    min(to_node) as to_node,
    max(abs(flow_mw)) as peak_mw,
    max(abs(flow_mw) / nullif(limit_mw, 0)) as loading,
    count(shadow_price) as binding_periods,
    max(shadow_price) as shadow_price,
    sum(exact(loss_mw)) * 0.5 as loss_mwh
from flows
group by line
order by binding_periods desc, loading desc nulls last, line asc
