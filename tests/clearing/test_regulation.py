from support.markets import cleared, generator, near

SPARE = generator("spare", (50, 500), regulation=[(100, 100)])


def test_regulation_clears_at_its_marginal_block():
    result = cleared(100, generator("a", (10, 300), regulation=[(5, 10), (8, 30)]), regulation_mw=25)
    assert result.held("regulation") == near({"a": 25})
    assert result.product("regulation")["raw_price"] == near(8)


def test_regulation_that_nothing_requires_is_priced_zero():
    result = cleared(100, generator("a", (10, 300), regulation=[(5, 10)]))
    assert result.held("regulation") == {"a": 0}
    assert result.product("regulation")["raw_price"] == 0


def test_regulation_deficit_has_two_tranches():
    result = cleared(100, generator("a", (10, 300), regulation=[(5, 10)]), regulation_mw=50, minimum_regulation_mw=25)
    assert result.slacks == near(
        {("regulation_deficit", "regulation", 305): 25, ("regulation_deficit", "regulation", 3000): 15}
    )
    assert result.product("regulation")["raw_price"] == near(3000)


def test_unit_backs_down_to_regulate_under_the_top_of_its_range():
    unit = generator("a", (10, 100), regulation=[(5, 30)], regulation_max_mw=95)
    result = cleared(200, unit, SPARE, regulation_mw=20)
    assert result.energy == near({"a": 75, "spare": 125})
    assert result.product("regulation")["raw_price"] == near(5 + (50 - 10))
    assert result.shadow_price("regulation_max", "a") == near(50 - 10)


def test_unit_runs_up_to_regulate_above_the_bottom_of_its_range():
    unit = generator("a", (60, 100), regulation=[(5, 30)], regulation_min_mw=40)
    result = cleared(200, unit, SPARE, regulation_mw=20)
    assert result.energy == near({"a": 60, "spare": 140})
    assert result.product("regulation")["raw_price"] == near(5 + (60 - 50))
    assert result.shadow_price("regulation_min", "a") == near(60 - 50)


def test_unit_that_does_not_regulate_is_free_of_its_range():
    # Regulating would save 20 x 95 = 1,900, and cost at least 60 x 40 = 2,400 in energy.
    unit = generator("a", (10, 100), regulation=[(5, 30)], regulation_max_mw=60)
    result = cleared(200, unit, SPARE, regulation_mw=20)
    assert result.energy["a"] == near(100)
    assert result.held("regulation") == near({"a": 0, "spare": 20})


def test_unit_that_starts_outside_its_range_cannot_regulate_unless_that_is_switched_off():
    unit = generator("a", (10, 100), regulation=[(5, 30)], regulation_min_mw=40, regulation_max_mw=100, start=39)
    result = cleared([70, 70], unit, SPARE, regulation_mw=20)
    assert [result.period(period).held("regulation")["a"] for period in (1, 2)] == near([0, 20])
    result = cleared(70, unit, SPARE, regulation_mw=20, rules={"regulation_needs_start_in_range": False})
    assert result.held("regulation")["a"] == near(20)


def test_output_and_regulation_fit_in_capacity():
    result = cleared(200, generator("a", (10, 100), regulation=[(5, 30)]), SPARE, regulation_mw=20)
    assert result.energy["a"] == near(80)
    assert result.shadow_price("capacity", "a") == near(50 - 10)


def test_regulation_range_gives_way_where_its_slack_is_priced_low():
    top = generator("top", (10, 100), regulation=[(5, 10)], regulation_max_mw=95, capacity_mw=200)
    bottom = generator("bottom", (90, 100), regulation=[(5, 10)], regulation_min_mw=20)
    result = cleared(200, top, bottom, SPARE, regulation_mw=20, rules={"penalty": {"facility": 2.0}})
    assert result.slacks == near({("regulation_max", "top", 2): 15, ("regulation_min", "bottom", 2): 30})
