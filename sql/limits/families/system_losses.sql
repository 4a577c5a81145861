-- D.22: each run's losses add up, and its loss error and line slacks are those that its status allows.
with by_lines as (
    select
        period,
        run,
        sum(loss_mw) as loss_mw,
        sum(loss_mw - true_loss_mw) as error_mw,
        sum(loss_terms) as terms
    from circuits
    group by period, run
),

by_nodes as (
    select
        period,
        run,
        sum(purchase_mw) as purchase_mw
    from solved_nodes
    group by period, run
),

slacked as (
    select distinct
        period,
        run,
        true as line_slack
    from solved_violations
    where starts_with(kind, 'line_')
),

compared as (
    select
        period,
        run,
        coalesce(by_lines.terms, 0) + 2 as terms,
        stored.loss_status = 'skipped' as correction_skipped,
        abs(stored.loss_mw - coalesce(by_lines.loss_mw, 0) - rules.loss_factor * by_nodes.purchase_mw) as total_off_mw,
        abs(stored.loss_error_mw - coalesce(by_lines.error_mw, 0)) as error_off_mw,
        stored.loss_solves between 1 and rules.loss_max_solves and case stored.loss_status
            when 'accepted' then stored.loss_error_mw < rules.loss_tolerance_mw + tolerance_mw(1)
            when 'skipped' then slacked.line_slack
            when 'unconverged' then stored.loss_solves = rules.loss_max_solves
        end as status_holds,
        stored.lines_relaxed = relaxed_periods.lines_relaxed as relaxed_as_asked
    from solved_periods as stored
    inner join by_nodes using (period, run)
    inner join relaxed_periods using (period)
    left join by_lines using (period, run)
    left join slacked using (period, run)
    cross join rules
)

select
    period,
    run,
    'system' as name,
    'losses are the sum of the lines'' and the loss factor''s' as rule,
    total_off_mw as off_by,
    tolerance_mw(terms) as tolerance
from compared
union all
select
    period,
    run,
    'system' as name,
    'the loss error is the sum of the lines'' errors' as rule,
    error_off_mw as off_by,
    tolerance_mw(terms) as tolerance
from compared
where not correction_skipped  -- D.22.2 then defines no error
union all
select
    period,
    run,
    'system' as name,
    'loss correction stopped for the reason given' as rule,
    if(status_holds, 0, 1) as off_by,
    0 as tolerance
from compared
union all
select
    period,
    run,
    'system' as name,
    'line limits are relaxed only where the rules ask' as rule,
    if(relaxed_as_asked, 0, 1) as off_by,
    0 as tolerance
from compared
