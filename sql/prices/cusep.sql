-- D.24.8, D.24.9, D.24.9A. One row for each period with curtailment: the counterfactual's RUSEP, or VoLL where it is
-- short of energy and both solves are at the price cap. The temporary cap does not limit it.
select
    actual.period,
    case
        when
            counterfactual.rusep = actual.rusep
            and actual.rusep = to_cents(rules.energy_price_cap)
            and run_totals.shortfall_mw > 0
            then to_cents(rules.voll)
        else counterfactual.rusep
    end as cusep
from rusep as actual
inner join rusep as counterfactual on actual.period = counterfactual.period
inner join run_totals on counterfactual.period = run_totals.period and counterfactual.run = run_totals.run
cross join rules
where actual.run = 'actual' and counterfactual.run = 'counterfactual'
