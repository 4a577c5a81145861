-- One row: the spread of our USEP's error over `usep_comparison`. Percentiles interpolate between the nearest errors.
select
    min(trading_date) as first_date,
    max(trading_date) as last_date,
    count(*) as periods,
    round(quantile_cont(error::decimal(18, 6), 0.5), 2) as median_error,
    round(quantile_cont(error::decimal(18, 6), 0.05), 2) as p5_error,
    round(quantile_cont(error::decimal(18, 6), 0.95), 2) as p95_error,
    round(quantile_cont(error_percent, 0.5), 2) as median_error_percent,
    round(quantile_cont(error_percent, 0.05), 2) as p5_error_percent,
    round(quantile_cont(error_percent, 0.95), 2) as p95_error_percent
from usep_comparison
