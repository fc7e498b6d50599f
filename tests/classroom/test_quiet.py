import warnings

import popwidgets as pw


def test_a_warning_is_in_the_summary_and_is_not_printed():
    noisy = pw.removal.simulate(like=pw.datasets.load("hcv-simulated"), noise=0.2, seed=1)
    with warnings.catch_warnings(record=True) as printed:
        warnings.simplefilter("always")
        pw.removal.estimate(noisy)
        before = [str(each.message) for each in printed]
        printed.clear()
        pw.classroom.warn_only_in_summaries()
        summary = pw.summary(pw.removal.estimate(noisy))
        warnings.warn("From another library.", stacklevel=1)
    assert before
    assert set(before) <= set(summary.warnings)
    assert [str(each.message) for each in printed] == ["From another library."]


def test_a_brief_summary_keeps_its_warnings_and_drops_its_tables():
    pw.classroom.warn_only_in_summaries()
    result = pw.removal.estimate(pw.removal.read("period,diagnoses\n2020,800\n2021,400\n"))
    for results in (result, {"one": result, "other": result}):
        whole = pw.summary(results)
        page = whole.brief()._repr_html_()
        assert "<table" in whole._repr_html_()
        assert "<table" not in page
        assert page.count('class="pw-warning"') == len(whole.warnings) > 0
        assert repr(whole).startswith(repr(whole.brief()))
