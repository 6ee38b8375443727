import pytest

from corrval.reporting.layout.blocks import Callout, ChartBlock, Judgements, Paragraph, Pointer, TableBlock, Tally
from corrval.reporting.layout.pages import lay_out
from tests.reporting import sample
from tests.reporting.sample import finding, issue


def blocks(part, kind):
    return [block for block in part.blocks if isinstance(block, kind)]


def front(issued):
    return lay_out(issued).parts[0]


@pytest.mark.parametrize(
    ("findings", "sentence"),
    [
        ([], "This report gives no verdict on the model."),
        ([finding("A", "grey")], "The data cannot tell whether the model’s correlation is right."),
        ([finding("A", "green")], "The data support the model’s correlation."),
        ([finding("A", "red")], "The data contradict the model’s correlation: it is understated."),
        ([finding("A", "amber")], "The data cast doubt on the model’s correlation: it looks understated."),
        (
            [finding(name, "red") for name in sample.RATINGS],
            "The data contradict the model’s correlation in 5 of 5 segments: it is understated.",
        ),
        (
            [finding("A", "green"), finding("A", "red", model="basel")],
            "The data contradict the correlation of model “basel”: it is understated.",
        ),
        (
            [finding("A", "green"), finding("B", "grey"), finding("A", "red", test="pd-level")],
            "The data contradict the model’s PD level: it is understated.",
        ),
        (
            [finding("A", "green"), finding("B", "grey"), finding("A", "green", test="pd-level")],
            "The data support the model’s correlation in 1 of 2 segments. In 1 other they cannot tell.",
        ),
        (
            [finding("A", "grey"), finding("All segments", "green", segment_by="book")],
            "The data support the model’s correlation for the book as a whole.",
        ),
        (
            [finding("A", "green"), finding("A", "red", test="latest-year"), finding("B", "green", test="latest-year")],
            "The last twelve months were worse than the model allows in “A”.",
        ),
        (
            [finding("A", "red"), finding("A", "red", study="x"), finding("B", "amber", direction="overstated")],
            "The data contradict the model’s correlation in 1 of 2 segments and cast doubt on it in 1 more: "
            "it looks understated in “A”, overstated in “B”.",
        ),
    ],
)
def test_the_result_claims_what_the_findings_show(findings, sentence):
    assert [each.text for each in blocks(front(issue(findings)), Paragraph) if each.tone == "lead"] == [sentence]


def test_the_tally_counts_findings_and_quotes_the_jobs_thresholds():
    pins = sample.provenance().model_copy(
        update={"settings": {"thresholds": {"red": 0.001, "amber": 0.1, "tolerance": 1.5}}}
    )
    [tally] = blocks(front(issue([finding("A", "red"), finding("B", "red")], provenance=pins)), Tally)
    assert {each.verdict: each.count for each in tally.items} == {"red": 2, "amber": 0, "green": 0, "grey": 0}
    assert "below 0.1%" in tally.items[0].meaning
    assert "below 10%" in tally.items[1].meaning
    assert "rule out 1.5 times" in tally.items[2].meaning


def test_only_synthetic_data_is_labelled_so():
    assert "SYNTHETIC DATA" in repr(front(issue([])))
    assert "SYNTHETIC" not in repr(lay_out(issue([], synthetic=False)))


def test_few_findings_are_each_explained_worst_first():
    [shown] = blocks(front(sample.small_report()), Judgements)
    assert [each.verdict for each in shown.items] == ["red", "amber", "grey", "green", "green"]
    assert all(each.message for each in shown.items)


def test_many_findings_are_gathered_by_segment_with_correlation_first():
    findings = [finding("A", "red", test="pd-level"), *(finding(name, "green") for name in sample.SECTORS)]
    findings += [
        finding("BB", verdict, study=study, message=study)
        for study, verdict in [("x", "amber"), ("y", "red"), ("z", "red")]
    ]
    findings.append(finding("BB", "grey", study="w", message="w"))
    correlation, pd_level = blocks(front(issue(findings)), Judgements)
    [problem] = correlation.items
    assert (problem.subject, problem.verdict) == ("BB", "red")
    assert problem.context == [
        "Understated · y (red, adjusted p-value 0.0001), z (red, adjusted p-value 0.0001), "
        "x (amber, adjusted p-value 0.0360)",
        "Not flagged · w (grey, adjusted p-value 1.0000, power 21.0%)",
    ]
    assert [each.subject for each in pd_level.items] == ["A"]


def test_headlines_come_before_the_findings_however_many():
    kinds = [type(block) for block in front(issue(sample.many_findings())).blocks]
    assert kinds.index(Callout) < kinds.index(Tally) < kinds.index(Judgements)


def test_stale_data_is_told_before_the_result_and_is_no_verdict_on_the_model():
    parts = lay_out(issue([sample.freshness("counts"), finding("A", "green")], synthetic=False)).parts
    warning, _, lead = (each.text for each in blocks(parts[0], Paragraph)[:3])
    assert warning == "STALE DATA (counts): the results may not describe the portfolio as of 2024-12-31."
    assert lead == "The data support the model’s correlation."
    assert [each.count for each in blocks(parts[0], Tally)[0].items] == [0, 0, 1, 0]
    assert [each.items[0].subject for each in blocks(parts[0], Judgements)] == ["A", "counts"]
    assert parts[-1].blocks[-1].table.rows == [["counts", "amber", sample.freshness("counts").message]]


def test_many_stale_kinds_do_not_fill_the_first_page():
    page = front(issue([sample.freshness(kind) for kind in ("counts", "losses", "edfs", "ratings", "loadings")]))
    assert len(blocks(page, Judgements)[0].items) == 3
    assert Paragraph("The appendix also gives the age of ratings and loadings.", "note") in page.blocks


def test_the_matrix_puts_each_verdict_under_its_study():
    findings = [*(finding(name, "green", study="x") for name in sample.SECTORS), finding("Energy", "red", study="y")]
    [matrix] = blocks(lay_out(issue(findings)).parts[2], TableBlock)
    assert [column.label for column in matrix.table.columns] == ["Segment", "x", "y"]
    assert ["Energy", "green", "red"] in matrix.table.rows
    assert ["Banks", "green", None] in matrix.table.rows


def test_every_finding_is_in_a_matrix_and_in_the_appendix():
    findings = sample.many_findings()
    parts = lay_out(issue(findings)).parts
    cells = [cell for each in blocks(parts[2], TableBlock) for row in each.table.rows for cell in row[1:]]
    listed = [row[1] for each in blocks(parts[-1], TableBlock) for row in each.table.rows]
    assert sorted(cells) == sorted(listed) == sorted(each.verdict for each in findings)


def test_long_and_marked_exhibits_move_to_the_appendix_and_leave_a_pointer():
    chart = sample.bar_chart().model_copy(update={"appendix": True})
    tables = [sample.estimates_table(["A"] * rows) for rows in (30, 31)]
    _, _, study, *_, appendix = lay_out(issue([], [sample.section("Study", [chart], tables)])).parts
    assert [each.label for each in blocks(study, TableBlock | ChartBlock)] == ["Table 1"]
    assert [link.label for link in blocks(study, Pointer)[0].items] == ["Figure A1", "Table A1"]
    assert [each.label for each in appendix.blocks] == ["Figure A1", "Table A1"]


def test_zeros_on_a_log_scale_are_explained():
    study = lay_out(issue([], [sample.section("Study", [sample.yearly_chart(["A"])], [])])).parts[2]
    assert "stands for zero or less" in blocks(study, ChartBlock)[0].chart.note


def test_a_signature_of_another_report_is_not_shown_as_an_approval():
    assert "key='Approved'" in repr(front(issue([], signatures=[sample.signature()])))
    assert "key='Approved'" not in repr(front(issue([], signatures=[sample.signature(report_sha256="0" * 64)])))


def test_a_finding_that_two_studies_share_or_a_book_of_one_segment_repeats_is_shown_once():
    first = finding("A", "red")
    findings = [
        first,
        finding("A", "red", study="x"),
        first.model_copy(update={"segment_by": "book", "segment": "All"}),
    ]
    [shown], [tally] = (blocks(front(issue(findings)), kind) for kind in (Judgements, Tally))
    assert (len(shown.items), tally.items[0].count) == (1, 1)
