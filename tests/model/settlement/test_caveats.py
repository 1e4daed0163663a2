import pytest

from tests.studies import small, solved

SITES = [{"bus": bus} for bus in (3, 6, 7, 8, 9, 10, 13, 14, 15, 19)]


@pytest.mark.parametrize(("scenarios", "is_warned"), [(1, True), (5000, False)])
def test_a_promise_that_fresh_days_do_not_keep_is_flagged(scenarios, is_warned):
    run = solved(small({"sites": SITES, "wind.reduce_to": None, "wind.scenarios": scenarios}))
    warnings = [n.text for n in run.notices if n.kind == "warning" and "promises" in n.text]
    assert bool(warnings) == is_warned
    for text in warnings:
        assert f"a gain of ${run.promised_gain:,.0f}" in text
        assert f"it gains ${run.fresh.gain.mean:,.0f}" in text
        assert ("less than a price-taker" in text) == (run.fresh.mean < run.fresh.price_taker.mean)
