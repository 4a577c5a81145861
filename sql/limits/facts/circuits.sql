-- One row for each line in each run, with the loss that its flow causes: the chord between the two nearest points.
with weight_slacks as (
    select
        period,
        run,
        name as line,
        sum(mw) filter (where kind = 'line_above_points') as above_mw,
        sum(mw) filter (where kind = 'line_below_points') as below_mw
    from solved_violations
    where kind in ('line_above_points', 'line_below_points')
    group by period, run, name
),

spaced as (
    select
        solved_lines.*,
        lines.* exclude (period, line, in_service),
        solved_periods.lines_relaxed,
        solved_periods.loss_solves,
        coalesce(weight_slacks.above_mw, 0) as above_mw,
        coalesce(weight_slacks.below_mw, 0) as below_mw,
        greatest(lines.forward_mw, lines.reverse_mw) as rating_mw,
        2 * greatest(lines.forward_mw, lines.reverse_mw) / (rules.loss_points - 1) as step_mw,
        if(solved_periods.lines_relaxed, rules.relaxed_rating_factor, 1) as reach
    from solved_lines
    inner join lines using (period, line)
    inner join solved_periods using (period, run)
    left join weight_slacks using (period, run, line)
    cross join rules
),

located as (
    select
        *,
        flow_mw - above_mw + below_mw as weighted_mw,
        coalesce((flow_mw - above_mw + below_mw + rating_mw) / nullif(step_mw, 0), 0) as steps,
        rating_mw + step_mw * coalesce(ceil((reach - 1) * rating_mw / nullif(step_mw, 0) - 1e-9), 0) as last_point_mw
    from spaced
)

-- A chord lies above the parabola by the product of the distances to its two ends.
select
    * exclude (steps, reach, step_mw, resistance_pu, fixed_loss_mw),
    coalesce(fixed_loss_mw, 0) + coalesce(resistance_pu, 0) / 100
    * (weighted_mw * weighted_mw + step_mw * step_mw * (steps - floor(steps)) * (ceil(steps) - steps)) as true_loss_mw,
    coalesce(fixed_loss_mw, 0) + coalesce(resistance_pu, 0) / 100 * last_point_mw * last_point_mw as most_loss_mw,
    1 + 3 * coalesce(resistance_pu, 0) / 50 * last_point_mw as loss_terms
from located
