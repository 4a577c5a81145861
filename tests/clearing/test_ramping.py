from support.markets import cleared, generator, load, near

SLOW_RESERVE = {"reserve": {"slow": {"response_s": 900.0, "minimum_risk_mw": 50.0}}}


def test_ramps_chain_from_a_given_start():
    cheap = generator("cheap", (10, 200), start=20, ramp_up_mw_per_min=1)
    dear = generator("dear", (90, 200), start=150, ramp_down_mw_per_min=2)
    result = cleared([200, 200, 200], cheap, dear, generator("rest", (50, 200)))
    assert result.energy == near({"cheap": 50, "dear": 90, "rest": 60})
    assert result.period(2).energy == near({"cheap": 80, "dear": 30, "rest": 90})
    assert result.period(3).energy == near({"cheap": 110, "dear": 0, "rest": 90})
    assert result.shadow_price("ramp_up", "cheap") == near(50 - 10)
    assert result.shadow_price("ramp_down", "dear") == near(90 - 50)


def test_unit_with_no_start_level_is_free_once_and_a_row_in_starts_breaks_the_chain():
    unit = generator("a", (10, 200), ramp_up_mw_per_min=1)
    starts = [{"period": 3, "facility": "a", "start_mw": 5}]
    result = cleared([100, 200, 200], unit, generator("rest", (50, 200)), starts=starts)
    assert [result.period(period).energy["a"] for period in (1, 2, 3)] == near([100, 130, 35])


def test_period_does_not_look_ahead():
    slow = generator("slow", (20, 200), start=0, ramp_up_mw_per_min=1)
    result = cleared([100, 200], slow, generator("cheap", (10, 100)))
    assert result.energy == near({"slow": 0, "cheap": 100})
    assert result.period(2).slacks == near({("energy_deficit", "system", 5000): 70})


def test_ramp_that_cannot_be_kept_uses_a_slack():
    result = cleared(
        200,
        generator("derated", (10, 50), start=100, ramp_down_mw_per_min=1, capacity_mw=100),
        generator("must_run", (90, 10), minimum_mw=40, start=0, ramp_up_mw_per_min=1),
        generator("rest", (50, 200)),
    )
    assert result.slacks == near({("ramp_down", "derated", 1e5): 20, ("ramp_up", "must_run", 1e5): 10})


def test_slow_reserve_shares_the_ramp():
    # Rising 40 MW uses 900 / 1,800 x 40 = 20 of the 45 MW that it can respond by.
    unit = generator("a", (10, 300), slow=[(1, 60)], start=60, capability={"slow": {"max_response_mw": 45}})
    result = cleared(100, unit, load("d", slow=[(7, 100)]), rules=SLOW_RESERVE)
    assert result.held("slow") == near({"a": 25, "d": 25})
    assert result.shadow_price("reserve_ramp", "a") == near(7 - 1)
    assert result.price == near(10 + 0.5 * 6)


def test_slow_reserve_and_the_ramp_share_a_proportion_of_output():
    limits = {"proportion": 0.5, "combined_proportion": 0.3}
    unit = generator("a", (10, 300), slow=[(1, 60)], start=60, capability={"slow": limits})
    result = cleared(100, unit, load("d", slow=[(7, 100)]), rules=SLOW_RESERVE)
    assert result.held("slow") == near({"a": 0.3 * 100 - 20, "d": 40})
    assert result.shadow_price("reserve_proportion_ramp", "a") == near(7 - 1)


def test_slow_regulation_shares_the_ramp():
    unit = generator("a", (10, 300), regulation=[(1, 30)], start=60, capability={"regulation": {"max_response_mw": 28}})
    other = generator("b", (500, 100), regulation=[(7, 50)], start=0)
    result = cleared(100, unit, other, regulation_mw=20, rules={"regulation_response_s": 900.0})
    assert result.held("regulation") == near({"a": 8, "b": 12})
    assert result.shadow_price("regulation_ramp", "a") == near(7 - 1)


def test_by_default_no_product_shares_the_ramp():
    limits = {product: {"max_response_mw": 1} for product in ("contingency", "regulation")}
    unit = generator("a", (10, 300), contingency=[(1, 60)], regulation=[(1, 30)], start=0, capability=limits)
    result = cleared(100, unit, regulation_mw=20, rules={"reserve": {"contingency": {"minimum_risk_mw": 50.0}}})
    assert (result.held("contingency"), result.held("regulation")) == (near({"a": 50}), near({"a": 20}))


def test_combined_ramps_that_cannot_be_kept_use_slacks():
    limits = {"slow": {"max_response_mw": 45, "combined_proportion": 0.4}, "regulation": {"max_response_mw": 47}}
    unit = generator("a", (10, 200), slow=[(1, 60)], regulation=[(1, 5)], minimum_mw=100, start=0, capability=limits)
    result = cleared(100, unit, load("d", slow=[(7, 100)]), rules=SLOW_RESERVE | {"regulation_response_s": 900.0})
    kinds = {"reserve_ramp": 50 - 45, "reserve_proportion_ramp": 50 - 40, "regulation_ramp": 50 - 47}
    assert result.slacks == near({(kind, "a", 1e5): mw for kind, mw in kinds.items()})
