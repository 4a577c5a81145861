"""What a generator may hold. In each market a load sells all the reserve that is left to buy, at 100."""

import pytest

from support.markets import cleared, generator, load, near

BACKSTOP = load("backstop", primary=[(100, 200)])
REST = generator("rest", (50, 1000))
ENVELOPE = {"low_load_mw": 50, "low_load_reserve_mw": 30, "medium_load_reserve_mw": 40, "high_load_reserve_mw": 16}


def needing(mw, **rules):
    return {"reserve": {"primary": {"minimum_risk_mw": float(mw)}}} | rules


def test_reserve_clears_at_its_marginal_block():
    result = cleared(50, generator("a", (10, 200), primary=[(3, 10), (6, 30)]), rules=needing(25))
    assert result.held("primary") == near({"a": 25})
    assert result.product("primary")["raw_price"] == near(6)
    assert result.product("contingency")["raw_price"] == 0


def test_reserve_is_at_most_a_proportion_of_output():
    unit = generator("a", (10, 200), primary=[(3, 100)], capability={"primary": {"proportion": 0.2}})
    result = cleared(100, unit, BACKSTOP, rules=needing(50))
    assert result.held("primary") == near({"a": 20, "backstop": 30})
    assert result.shadow_price("reserve_proportion", "a") == near(100 - 3)
    assert result.price == near(10 - 0.2 * 97)


def test_output_regulation_and_each_class_fit_under_the_generation_max():
    offers = {"primary": [(3, 40)], "contingency": [(2, 50)], "regulation": [(1, 10)]}
    unit = generator("a", (10, 200), **offers, capability={"primary": {"generation_max_mw": 180}})
    rules = {"reserve": {"primary": {"minimum_risk_mw": 30.0}, "contingency": {"minimum_risk_mw": 45.0}}}
    result = cleared(300, unit, REST, regulation_mw=10, rules=rules)
    # Primary leaves 180 - 30 - 10 MW, and contingency 200 - 45 - 10.
    assert result.energy["a"] == near(140)
    assert result.product("primary")["raw_price"] == near(3 + 40)
    assert result.product("contingency")["raw_price"] == near(2)
    assert result.shadow_price("generation_max", "a") == near(40)


@pytest.mark.parametrize(("energy_price", "output_mw", "reserve_mw"), [(60, 80, 20), (90, 0, 0)])
def test_primary_reserve_needs_the_low_load(energy_price, output_mw, reserve_mw):
    # Holding saves 20 x 97 = 1,940. Reaching the low load costs 80 x 10, or 80 x 40.
    unit = generator("a", (energy_price, 200), primary=[(3, 20)], capability={"primary": {"low_load_mw": 80}})
    result = cleared(100, unit, REST, BACKSTOP, rules=needing(50))
    assert (result.energy["a"], result.held("primary")["a"]) == near((output_mw, reserve_mw))


def test_contingency_reserve_does_not_need_the_low_load():
    unit = generator("a", (90, 200), contingency=[(3, 20)], capability={"contingency": {"low_load_mw": 80}})
    result = cleared(100, unit, REST, rules={"reserve": {"contingency": {"minimum_risk_mw": 20.0}}})
    assert (result.energy["a"], result.held("contingency")["a"]) == near((0, 20))


def test_reserve_lies_under_each_line_of_the_envelope():
    # The points are (50, 30), (150, 40), (180, 16) and (200, 0).
    unit = generator("a", (10, 200), primary=[(3, 100)], capability={"primary": ENVELOPE})
    result = cleared([100, 165, 190], unit, BACKSTOP, rules=needing(50))
    assert [result.period(period).held("primary")["a"] for period in (1, 2, 3)] == near([35, 28, 8])
    assert result.shadow_price("reserve_envelope", "a") == near(100 - 3)
    assert [result.period(period).price for period in (1, 2)] == near([10 - 0.1 * 97, 10 + 0.8 * 97])


def test_idle_unit_is_free_of_an_envelope_that_passes_below_zero():
    steep = ENVELOPE | {"low_load_mw": 100, "low_load_reserve_mw": 0}
    unit = generator("a", (500, 200), contingency=[(3, 100)], capability={"contingency": steep})
    rules = {"reserve": {"contingency": {"minimum_risk_mw": 10.0}}}
    result = cleared(100, unit, REST, load("d", contingency=[(100, 50)]), rules=rules)
    assert result.energy["a"] == 0
    assert result.slacks == {}


def test_reserve_limits_give_way_where_their_slack_is_priced_low():
    limits = ENVELOPE | {"proportion": 0.1}
    unit = generator("a", (10, 10), minimum_mw=190, primary=[(3, 25)], capability={"primary": limits})
    result = cleared(190, unit, BACKSTOP, rules=needing(25, penalty={"facility": 2.0}))
    kinds = {"reserve_proportion": 25 - 19, "generation_max": 25 - 10, "reserve_envelope": 25 - 8}
    assert result.slacks == near({(kind, "a", 2): mw for kind, mw in kinds.items()})
