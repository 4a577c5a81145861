-- D.25.1.9. One row a line.
select
    period,
    line,
    flow_mw,
    loss_mw
from solved_lines
where run = 'actual'
order by period, line
