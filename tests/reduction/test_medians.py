import numpy as np
import pytest
from scipy.ndimage import median_filter

from reduction.signals import drift, median, quantiles, running_median


@pytest.mark.parametrize("length", [1, 2, 3, 4, 5, 100, 101, 3000])
@pytest.mark.parametrize("odd_one", [0.5, np.inf, np.nan])
def test_medians_are_those_of_numpy_and_scipy(length, odd_one):
    x = np.random.default_rng(length).normal(size=length)
    x[length // 3] = odd_one
    np.testing.assert_array_equal(median(x), np.median(x))
    for width in (3, 5, 7):
        size = min(width, max(length - 1, 1)) | 1
        np.testing.assert_array_equal(running_median(x, width), median_filter(x, size, mode="mirror"))


@pytest.mark.parametrize("length", [1, 2, 9, 250])
def test_quantiles_are_numpys(length):
    x, shares = np.random.default_rng(length).normal(size=length), (0, 0.02, 0.5, 0.95, 1)
    assert quantiles(x, *shares) == pytest.approx(np.quantile(x, shares), rel=1e-14)
    assert np.isnan(quantiles(np.append(x, np.nan), 0.1)).all()


def test_drift_agrees_with_numpys_fits():
    t, x = np.array([0, 1, 2, 4, 5, 7, 9, 10.0]), np.random.default_rng(0).normal(size=8)
    u = t / 10 - np.mean(t / 10)
    left = x - np.polyval(np.polyfit(u, x, 2), u)
    assert drift(t, x) == pytest.approx((np.polyfit(u, x, 1)[0], 4 * np.sqrt(left @ left / 5 / (u @ u))))
