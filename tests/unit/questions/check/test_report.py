from species.questions.check.report import Failure, Outcome, Report

COMPARED = [("coefficients", "up to z^8")]


def test_a_gap_makes_a_report_false_but_is_no_failure():
    report = Report((Outcome("a", "", COMPARED), Outcome("b", "", COMPARED, missed=["n = 9"])))
    assert not report and not report.failed
    assert "missed: n = 9" in str(report) and str(report).endswith("1 ok, 1 unchecked")


def test_a_definition_counts_only_if_it_fails():
    assert Report((Outcome("a", "", is_claim=False),))
    assert not Report((Outcome("a", "", failure=Failure("count", "", 1), is_claim=False),))
