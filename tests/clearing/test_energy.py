from support.markets import cleared, facility, generator, load, near


def test_blocks_are_accepted_in_price_order():
    result = cleared(70, generator("a", (30, 60), (10, 40)), generator("b", (31, 100)))
    assert result.column("blocks", "price", "accepted_mw") == near({10: 40, 30: 30, 31: 0})
    assert result.energy == near({"a": 70, "b": 0})
    assert result.price == near(30)
    assert result.totals["net_benefit"] == near(70 * 50_000 - 40 * 10 - 30 * 30)


def test_price_at_the_edge_of_a_block_is_that_of_the_next_mw():
    result = cleared([100, 99.999, 0, 200], generator("a", (50, 100)), generator("b", (80, 100)))
    assert [result.period(period).price for period in (1, 2, 3, 4)] == near([80, 50, 50, 5000])


def test_output_starts_from_a_minimum_of_either_sign():
    result = cleared(
        50,
        generator("must_run", (90, 70), minimum_mw=30),
        generator("pump", (90, 50), minimum_mw=-20),
        generator("cheap", (10, 100)),
    )
    assert result.energy == near({"must_run": 30, "pump": -20, "cheap": 40})
    assert result.price == near(10)


def test_unit_runs_at_its_minimum_stable_load_or_not_at_all():
    units = generator("big", (20, 100), min_stable_mw=60), generator("cheap", (10, 100)), generator("peak", (70, 100))
    result = cleared([130, 105], *units)
    # Running costs 60 x 20 + 70 x 10 = 1,900 against 100 x 10 + 30 x 70 = 3,100.
    assert result.energy == near({"big": 60, "cheap": 70, "peak": 0})
    assert result.price == near(10)
    assert result.shadow_price("min_stable_load", "big") == near(20 - 10)
    # Running costs 60 x 20 + 45 x 10 = 1,650 against 100 x 10 + 5 x 70 = 1,350.
    assert result.period(2).energy == near({"big": 0, "cheap": 100, "peak": 5})
    assert result.period(2).price == near(70)


def test_unit_that_ramps_too_slowly_for_its_minimum_stable_load_uses_a_slack():
    slow = {"min_stable_mw": 50, "ramp_up_mw_per_min": 0.5, "ramp_down_mw_per_min": 0.5}
    result = cleared(
        100,
        generator("rising", (90, 100), start=30, **slow),
        generator("falling", (1, 100), start=17, **slow),
        generator("rest", (10, 100)),
    )
    # One reaches 45 MW, 5 short of 50. The other reaches 2 MW, 2 above zero.
    assert result.energy == near({"rising": 45, "falling": 2, "rest": 53})
    assert result.slacks == near({("min_stable_deficit", "rising", 1e5): 5, ("min_stable_excess", "falling", 1e5): 2})


def test_shortage_is_a_priced_deficit():
    result = cleared(150, generator("a", (50, 100)))
    assert result.slacks == near({("energy_deficit", "system", 5000): 50})
    assert result.price == near(5000)
    assert result.totals["net_benefit"] == near(150 * 50_000 - 100 * 50 - 50 * 5000)


def test_deficit_beyond_what_the_node_may_buy_costs_more():
    result = cleared(10, generator("pump", (50, 5), minimum_mw=-20, capacity_mw=0))
    assert result.slacks == near({("energy_deficit", "system", 5000): 10, ("energy_deficit", "system", 1e5): 15})


def test_output_with_nowhere_to_go_is_a_priced_excess():
    result = cleared(50, generator("a", (50, 20), minimum_mw=80))
    assert result.slacks == near({("energy_excess", "system", 5000): 30})
    assert result.price == near(-5000)


def test_import_has_no_ramp_limit():
    tie = facility("tie", "import", energy=[(10, 100)], start=0, ramp_up_mw_per_min=1)
    assert cleared(80, tie, generator("a", (50, 100))).energy == near({"tie": 80, "a": 0})


def test_export_is_bought_on_top_of_demand_while_it_is_worth_its_price():
    result = cleared(
        80, generator("a", (50, 100), (90, 100)), facility("tie", "export", bid=[(70, 15), (60, 30), (40, 30)])
    )
    assert result.energy == near({"a": 100, "tie": 20})
    assert result.price == near(60)
    assert result.rows("bids") == []
    assert result.counterfactual.rows("periods") == []


def test_loss_factor_scales_what_loads_draw():
    result = cleared(100, generator("a", (50, 200)), load("d", (400, 10)), rules={"loss_factor": 0.02})
    assert result.energy == near({"a": 102, "d": 10})
    assert result.totals["loss_mw"] == near(2)
    assert result.price == near(50)


def test_settlement_facilities_are_not_scheduled():
    result = cleared(10, generator("a", (50, 20)), facility("roof", "settlement"), facility("roofs", "pseudo"))
    assert result.energy == near({"a": 10})


def test_period_with_no_offers_is_all_deficit():
    only_later = [{"period": 2, "facility": "a", "product": "energy", "price": 5, "quantity_mw": 50}]
    result = cleared([10, 10], generator("a"), offers=only_later)
    assert result.slacks == near({("energy_deficit", "system", 5000): 10})
    assert result.period(2).energy == near({"a": 10})
