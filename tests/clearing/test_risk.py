from support.markets import cleared, generator, load, near

COVER = load("cover", primary=[(4, 200)])


def primary(**settings):
    return {"reserve": {"primary": settings, "contingency": {"risk_factor": 0.0}}}


def risk_mw(result):
    return result.product("primary")["requirement_mw"]


def test_risk_is_the_largest_unit_times_the_factor_of_each_class():
    cover = load("cover", primary=[(4, 200)], contingency=[(2, 200)])
    result = cleared(150, generator("a", (10, 90), risk="primary"), generator("b", (50, 90), risk="primary"), cover)
    assert result.energy == near({"a": 90, "b": 60, "cover": None})
    assert (result.held("primary"), result.held("contingency")) == (near({"cover": 90}), near({"cover": 135}))


def test_dear_reserve_holds_the_risk_setter_down():
    units = generator("a", (10, 200), risk="primary"), generator("b", (50, 200))
    result = cleared(150, *units, load("cover", primary=[(4, 60), (45, 100)]), rules=primary())
    assert result.energy["a"] == near(60)
    assert result.product("primary")["raw_price"] == near(50 - 10)
    assert result.shadow_price("risk", "a") == near(50 - 10)


def test_own_reserve_is_lost_with_the_unit():
    unit = generator("a", (10, 200), primary=[(0.5, 100)], risk="primary")
    result = cleared(100, unit, COVER, rules=primary())
    assert result.held("primary") == near({"a": 0, "cover": 100})


def test_minimum_risk_is_covered_when_it_is_the_larger():
    result = cleared([30, 70], generator("a", (10, 200), risk="primary"), COVER, rules=primary(minimum_risk_mw=50.0))
    assert [risk_mw(result.period(period)) for period in (1, 2)] == near([50, 70])
    assert [result.period(period).price for period in (1, 2)] == near([10, 14])


def test_secondary_risk_units_trip_with_every_primary_one():
    units = generator("a", (10, 200), risk="primary"), generator("b", (1, 30), primary=[(1, 10)], risk="secondary")
    result = cleared(100, *units, COVER, rules=primary())
    assert risk_mw(result) == near(70 + 30)
    assert result.held("primary") == near({"b": 0, "cover": 100})


def test_power_system_response_lowers_the_risk():
    units = (
        generator("a", (10, 100), risk="primary", gas_turbine=True),
        generator("turbine", (20, 60), gas_turbine=True),
        generator("steam", (30, 200)),
        load("d", (400, 20)),
    )
    settings = primary(risk_factor=1.2, intertie_response_mw=15.0, load_damping=0.05, gas_turbine_damping=0.1)
    result = cleared(200, *units, COVER, rules=settings)
    response_mw = 15 + 0.05 * 200 - 0.1 * 60
    assert risk_mw(result) == near(1.2 * (100 - response_mw))
    assert result.held("primary") == near({"cover": 97.2})


def test_response_larger_than_the_risk_leaves_nothing_required():
    result = cleared(20, generator("a", (10, 200), risk="primary"), COVER, rules=primary(intertie_response_mw=50.0))
    assert (risk_mw(result), result.product("primary")["raw_price"]) == (0, 0)


def test_deficit_of_each_class_has_three_tranches():
    rules = {"reserve": {"primary": {"minimum_risk_mw": 30.0}, "contingency": {"minimum_risk_mw": 60.0}}}
    result = cleared(100, generator("a", (10, 10), minimum_mw=100, risk="primary"), rules=rules)
    tranches = {
        "primary": {310: 20, 2550: 100 - 30 - 20, 4500: 30},
        "contingency": {185: 45, 1950: 150 - 60 - 45, 3500: 60},
    }
    assert result.slacks == near(
        {("reserve_deficit", name, price): mw for name, prices in tranches.items() for price, mw in prices.items()}
    )


def test_group_counts_by_blocks_of_falling_effectiveness():
    groups = """
        group, product, quantity_mw, effectiveness
        slow, primary, 40, 0.5
        slow, primary, 20, 0.9
        slow, primary, 100, 0.1
    """
    members = [load(name, primary=[(1, 50)], capability={"primary": {"group": "slow"}}) for name in "de"]
    rules = primary(minimum_risk_mw=50.0)
    result = cleared(10, generator("a", (10, 200)), *members, COVER, reserve_groups=groups, rules=rules)
    # An effective MW of the last block would cost 1 / 0.1, more than the 4 outside the group.
    assert result.held("primary") == near({"d": 30, "e": 30, "cover": 50 - 0.9 * 20 - 0.5 * 40})
    assert result.product("primary")["effective_mw"] == near(50)
    assert result.product("primary")["scheduled_mw"] == near(72)


def test_own_reserve_enters_the_risk_at_its_effectiveness():
    groups = "group, product, quantity_mw, effectiveness\nsteam, primary, 100, 0.5"
    grouped = {"primary": [(1, 40)], "capability": {"primary": {"group": "steam"}}, "risk": "primary"}
    units = (
        generator("a", (10, 100), minimum_mw=100, risk="primary"),
        generator("b", (99, 100), minimum_mw=90, **grouped),
    )
    result = cleared(190, *units, COVER, reserve_groups=groups, rules=primary())
    # At 20 MW, b's 90 + 0.5 x 20 is as large a loss as a.
    assert result.held("primary") == near({"b": 20, "cover": 90})


def test_user_defined_class_has_its_own_risk_and_price():
    rules = {"reserve": {"primary": {"risk_factor": 0.0}, "contingency": {"risk_factor": 0.0}}}
    rules["reserve"]["secondary"] = {"risk_factor": 0.5}
    result = cleared(100, generator("a", (10, 200), risk="primary"), load("d", secondary=[(6, 80)]), rules=rules)
    assert result.held("secondary") == near({"d": 50})
    assert result.product("secondary")["raw_price"] == near(6)
    assert result.price == near(10 + 0.5 * 6)
