from support.markets import cleared, facility, generator, line, load, near


def test_equal_energy_blocks_share_in_proportion_to_size():
    result = cleared(200, generator("a", (50, 100)), generator("b", (50, 300)))
    assert result.energy == near({"a": 50, "b": 150})
    assert result.price == near(50)
    assert result.totals["net_benefit"] == near(200 * (50_000 - 50))


def test_a_cent_apart_is_no_tie():
    assert cleared(200, generator("a", (50, 100)), generator("b", (50.01, 300))).energy == near({"a": 100, "b": 100})


def test_equal_reserve_and_regulation_blocks_share_too():
    a = generator("a", (10, 500), primary=[(4, 10)], regulation=[(0, 30)])
    b = generator("b", (20, 500), primary=[(4, 40)], regulation=[(0, 10)])
    result = cleared(100, a, b, regulation_mw=20, rules={"reserve": {"primary": {"minimum_risk_mw": 20.0}}})
    assert result.held("primary") == near({"a": 4, "b": 16})
    assert result.held("regulation") == near({"a": 15, "b": 5})


def test_equal_bids_are_curtailed_in_proportion():
    result = cleared(120, generator("a", (50, 100), (900, 100)), load("d", (400, 10)), load("e", (400, 30)))
    assert result.column("bids", "facility", "curtailed_mw") == near({"d": 5, "e": 15})


def test_block_held_by_a_limit_leaves_the_others_to_share():
    held = generator("held", (50, 100), start=0, ramp_up_mw_per_min=0.5)
    result = cleared(215, held, generator("b", (50, 100)), facility("c", "import", energy=[(50, 300)]))
    assert result.energy == near({"held": 15, "b": 50, "c": 150})


def test_sharing_never_costs_losses():
    units = generator("near", (50, 100), node="B"), generator("far", (50, 300), node="A")
    result = cleared(80, *units, shares={"A": 0, "B": 1}, lines=[line("L", "AB", 200, resistance_pu=0.01)])
    assert result.energy == near({"near": 80, "far": 0})


def test_tied_unit_is_switched_on_where_that_costs_nothing():
    units = [generator(name, (50, 200), min_stable_mw=20) for name in "abc"]
    assert cleared(150, *units).energy == near(dict.fromkeys("abc", 50))


def test_tied_regulation_is_shared_across_switches():
    ranged = {"regulation": [(5, 30)], "regulation_min_mw": 20, "regulation_max_mw": 180}
    units = [generator(name, (10, 100), capacity_mw=200, **ranged) for name in "ab"]
    result = cleared(300, *units, generator("rest", (50, 500)), regulation_mw=20)
    assert result.held("regulation") == near({"a": 10, "b": 10})


def test_tie_does_not_switch_on_a_unit_that_may_not_or_cannot_hold():
    barred = generator("barred", (10, 100), regulation=[(5, 30)], regulation_min_mw=20, start=0, capacity_mw=200)
    short = generator("short", (10, 30), primary=[(5, 30)], capability={"primary": {"low_load_mw": 40}}, capacity_mw=99)
    free = generator("free", (50, 500), regulation=[(5, 30)], primary=[(5, 30)])
    rules = {"reserve": {"primary": {"minimum_risk_mw": 20.0}}}
    result = cleared(300, barred, short, free, regulation_mw=20, rules=rules)
    assert result.held("regulation") == near({"barred": 0, "free": 20})
    assert result.held("primary") == near({"short": 0, "free": 20})
