import pytest

LOSS = {"measure": "loss-rate"}


def series(header, *cells, separator=","):
    return f"date{separator}{header}\n" + "".join(f"2001Q{at}{separator}{cell}\n" for at, cell in enumerate(cells, 1))


def rates(reading):
    return reading.tables["losses"]["rate"].tolist()


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (series("loss_rate", 0.0141, 0.007), {}),
        (series("loss_rate", "1.41%", "0.7 %"), {}),
        (series("loss_rate", 1.41, 0.7), {"unit": "percent"}),
        (series("loss_rate_pct", "1.41E0", "7e-1"), {}),
        (series("Charge-off rate (bp)", 141, 70), {}),
        (series("loss_rate", "0,0141", "0,007", separator=";"), {}),
        (series("value", 1.41, 0.7), LOSS),
        ("Net charge-offs, in percent\n" + series("value", 1.41, 0.7), {}),
        (series("loss_rate", 0.003525, 0.00175), {"per_period": True}),
        (series("net_charge_offs,balance", "3525,1000000", "1750,1000000"), {}),
        (series("default_rate,loss_rate", "0.5,0.0141", "0.5,0.007"), LOSS),
        ("year,quarter,loss_rate\n2001,1,0.0141\n2001,Q2,0.007\n", {}),
        ("segment,2001Q1,2001Q2\nall,1.41,0.7\n", LOSS),
        (",loss_rate\n2001-03-31,0.0141\n2001-06-30,0.007\n", {}),
    ],
)
def test_forms_give_identical_rates(load, content, options):
    frame = load("losses", content, **options).tables["losses"]
    assert frame.pop("pool_size").isna().all()
    assert frame.astype(str).to_numpy().tolist() == [
        ["2001-01-01", "all", "2001-03-31", "loss-rate", "0.0141"],
        ["2001-04-01", "all", "2001-06-30", "loss-rate", "0.007"],
    ]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (series("value", 1.41), {}, "--measure"),
        (series("value", 0.5, 0.7), LOSS, "--unit percent or --unit fraction"),
        (series("loss_rate", 0.5, 1.41), {}, 'row 3: "1.41" under "loss_rate" is more than 1'),
        (series("value", 141), LOSS, "--unit bp"),
        (series("loss_rate", "1%", 0.5), {}, "has no % sign"),
        (series("loss_rate", "1%"), {"unit": "fraction"}, "contradicts"),
        (series("default_rate", 0.1), LOSS, "contradicts"),
        (series("default_rate", -0.1), {}, "is negative"),
        (series("loss_rate", -999), {}, "below -100%"),
        (series("loss_rate", "0,01"), {}, "more cells than the header"),
        (series("loss_rate", "0,01", "0,02", "0.03", separator=";"), {}, 'row 4: "0.03" under'),
        (series("loss_rate", 0.1, "inf"), {}, "is not a number"),
        (series("loss_rate", ".", "NA"), {}, "no row holds a value"),
        (series("loss_rate", 0.3), {"per_period": True}, "120% a year"),
        (series("delinquency_rate", 3), {"per_period": True}, "is not annualised"),
        (series("default_rate,loss_rate", "0.1,0.1"), {}, "Pick one with --measure"),
        (series("cards,cards", "2,3"), LOSS, "more than one column"),
        (series("cards,obligors", "2,30"), LOSS, "--column rate=HEADER"),
        (series("A defaults,A losses", "2,3"), LOSS, "its columns mix"),
        (series("flow,stock", "1,0"), LOSS, "must be above 0"),
        (series("flow,stock", "1,"), LOSS, "missing value"),
        (series("flow,stock", "9,5"), LOSS, "larger than the stock"),
    ],
)
def test_refusals(refusal, content, options, message):
    assert message in refusal("losses", content, **options)


def test_gaps_and_negative_rates_are_noticed(load):
    reading = load("losses", series("loss_rate", 0.01, ".", "(0.002)", "−0.001"), annualised=True)
    assert rates(reading) == [0.01, -0.002, -0.001]
    assert [notice.split(":")[0].split(",")[0] for notice in reading.notices] == [
        "Skipped 1 missing value",
        "Gaps of 1 quarter in all are skipped",
        "Kept 2 negative rates",
    ]


def test_columns_are_segments_and_share_a_unit(load):
    frame = load("losses", series("BBB- default rate,B default rate", "0.2,5")).tables["losses"]
    assert dict(zip(frame["segment"], frame["rate"], strict=True)) == {"BBB-": 0.002, "B": 0.05}


def monthly(header, cell):
    return f"date,{header}\n" + "".join(f"{2001 + at // 12}-{at % 12 + 1:02},{cell(at)}\n" for at in range(48))


@pytest.mark.parametrize(
    ("months", "options", "periods"),
    [(3, {}, 16), (12, {}, 4), (3, {"frequency": "quarterly"}, 16), (3, {"frequency": "monthly"}, 48), (1, {}, 48)],
)
def test_a_repeated_value_is_one_observation(load, months, options, periods):
    assert len(rates(load("losses", monthly("loss_rate", lambda at: at // months / 100), **options))) == periods


def test_repeats_are_not_folded_where_that_would_be_a_guess(refusal):
    assert "--frequency quarterly" in refusal(
        "losses", monthly("loss_rate", lambda at: at // 3 / 1000), per_period=True
    )
    assert "unlike other segments" in refusal("losses", monthly("a,b", lambda at: f"{at // 3},{at}"), **LOSS)
