import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from retailmethods import InputError, link_series
from retailmethods.survey import Replicated, link_samples, linked_covariance, linking_matrix

MONTHS = pd.period_range("2016-01", periods=9, freq="M")
OLD = pd.Series([100, 110, 105, 120, 125.0], MONTHS[:5])
taus, powers = st.sampled_from([0, 0.3, 0.9, 1 - 1e-12, 1]), st.sampled_from([-1, 0, 0.5, 1, 2])


def test_by_hand():
    assert link_series(OLD, 135, tau=1, power=0).tolist() == [100, 112.5, 110, 127.5, 135]
    assert link_series(OLD[::-1], 135, tau=1, power=1)["2016-03"] == pytest.approx(109.2)
    assert link_series([-1, 0, 1], 3, tau=1, power=0).tolist() == [-1, 1, 3]


@given(st.integers(2, 60), taus, powers)
def test_the_closed_form_is_the_constrained_minimum(count, tau, power):
    y, z = np.random.default_rng(count).lognormal(4, 0.3, count), 70
    # The paper's distance as a quadratic form in theta - y, solved with Lagrange multipliers.
    steps = np.eye(count) - tau * np.eye(count, k=-1)
    steps[0, 0] = np.sqrt(1 - tau**2)
    steps = steps / (y / 50) ** power
    pins = np.eye(count)[[0, -1]]
    system = np.block([[steps.T @ steps, pins.T], [pins, np.zeros((2, 2))]])
    solved = np.linalg.solve(system, np.r_[np.zeros(count + 1), z - y[-1]])
    np.testing.assert_allclose(
        link_series(y, z, tau=tau, power=power), y + solved[:count], rtol=1e-8
    )


@given(taus, powers)
def test_u_is_the_jacobian(tau, power):
    def link(inputs):
        return link_series(inputs[:-1], inputs[-1], tau=tau, power=power)

    inputs = np.r_[OLD, 135]
    central = (
        np.column_stack([link(inputs + e) - link(inputs - e) for e in 1e-4 * np.eye(6)]) / 2e-4
    )
    np.testing.assert_allclose(linking_matrix(OLD, 135, tau=tau, power=power), central, atol=1e-7)


@pytest.mark.parametrize("power", [0, 1])
def test_both_routes_to_the_variance_agree(power):
    rng = np.random.default_rng(0)

    def sample(estimate):
        errors = rng.normal(size=(len(estimate), 50_000)) + rng.normal(size=50_000)
        return Replicated(estimate, pd.DataFrame(errors, estimate.index).add(estimate, axis=0))

    old, new = sample(OLD), sample(pd.Series(135.0, MONTHS[3:]))
    linked = link_samples(old, new, tau=0.9, power=power)
    assert linked.estimate.index.equals(MONTHS)
    by_matrix = linked_covariance(old, new, tau=0.9, power=power)
    np.testing.assert_allclose(linked.covariance, by_matrix, atol=0.04)
    assert by_matrix.iloc[0, -1] == 0 < by_matrix.iloc[1, -1]
    with pytest.raises(InputError, match="no estimate for 2016-05"):
        link_samples(old, new.between("2016-06", None), tau=1, power=power)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"tau": 1.1}, "tau must lie from 0 to 1"),
        ({"new_level": np.nan}, "new_level must be a finite number"),
        ({"old": OLD[:1]}, "at least two months"),
        ({"old": OLD.drop(MONTHS[2])}, "no row for 2016-03"),
        ({"old": OLD.mask(OLD == 105)}, "missing in 2016-03"),
        ({"old": OLD - 105}, "zero or negative in 2016-01, 2016-03"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(InputError, match=message):
        link_series(**{"old": OLD, "new_level": 135, "tau": 1, "power": 1} | change)


def test_months_written_as_text_are_put_in_order():
    old = pd.Series({"2017-03": 30, "2017-01": 10, "2017-02": 20})
    assert link_series(old, 40, tau=1, power=0).tolist() == [10, 25, 40]
    with pytest.raises(InputError, match="new_level is -1"):
        link_series(old, -1, tau=1, power=1)
