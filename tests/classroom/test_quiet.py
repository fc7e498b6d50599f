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
