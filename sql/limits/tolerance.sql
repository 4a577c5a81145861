-- How far a sum of `terms` quantities may be out, in MW: 10 watts for the solver, and a watt for each term's rounding.
create macro tolerance_mw(terms) as cast(0.00001 as double) + cast(0.000001 as double) * terms;
