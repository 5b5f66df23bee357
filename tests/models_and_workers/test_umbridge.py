"""The adapter against a real server. Most of its models return x·(1 + 2^−level)."""

import numpy as np
import pytest

from bounds import assert_estimates
from scalemc import InputError, OneSample, RunError, SampleError, UMBridge, estimate

LEVELS = [{"level": level} for level in range(3)]
FEW = {"samples": [24, 8, 8], "workers": 2}


def uniform(rng):
    return rng.random(1)


@pytest.fixture(scope="module")
def url(serve):
    return serve()[0]


def faulty(url, fault, **options):
    return UMBridge(url, "faulty", [{**c, "fault": fault} for c in LEVELS], uniform, **options)


@pytest.mark.parametrize(
    ("name", "configs"),
    [("rising", LEVELS), ("falling", [{"coarsening": n} for n in (2, 1, 0)])],
)
def test_either_end_may_be_finest(url, name, configs):
    served = estimate(UMBridge(url, name, configs, uniform), **FEW)
    local = OneSample(lambda level, x: x[0] * (1 + 0.5**level), uniform)
    expected = estimate(local, block_size=8, **FEW)
    assert (served.mean, served.variance) == (expected.mean, expected.variance)


def test_the_levels_are_those_of_the_configs(url):
    model = UMBridge(url, "rising", LEVELS, uniform, cost=lambda level: 2**level)
    result = estimate(model, nmse=2e-2)
    assert result.finest_level == 2
    assert_estimates(result, 1.25 / 2, 1.25**2 / 12)
    with pytest.raises(InputError, match="levels 0 to 2, not 3"):
        estimate(model, levels=3)


def test_both_levels_get_the_same_input(url):
    model = UMBridge(url, "vectors", LEVELS, lambda rng: [rng.random(2), rng.random(1)])
    fine, coarse = model(2, 5, np.random.default_rng(0))
    assert len(np.unique(fine)) == 15
    np.testing.assert_allclose(np.subtract(fine, coarse), [[0, 0, 1]] * 5, atol=1e-15)


def test_output_picks_the_quantity(url):
    model = UMBridge(url, "vectors", LEVELS, lambda rng: [[1, 2], 3], output=lambda v: v[1][0])
    assert estimate(model, samples=[4, 4, 4]).mean == 5


def test_dask_workers_call_the_server(url, client):
    model = UMBridge(url, "rising", LEVELS, lambda rng: rng.random())
    assert estimate(model, executor=client, **FEW).mean == estimate(model, **FEW).mean


@pytest.mark.parametrize(
    ("fault", "message"),
    [("nan", "not finite"), ("-inf", "not finite"), ("raise", "failed on the server.*500")],
)
def test_a_failed_sample_is_named(url, fault, message):
    with pytest.raises(SampleError, match=message) as caught:
        estimate(faulty(url, fault), **FEW)
    error = caught.value
    inputs = error.generator().random(error.n)
    assert error.row == np.argmax(inputs >= 0.8)


@pytest.mark.parametrize("fault", ["nan", "raise"])
def test_failed_samples_can_be_skipped(url, fault):
    result = estimate(faulty(url, fault), skip_failures=True, **FEW)
    assert result.samples == FEW["samples"]
    assert sum(result.failures) > 0
    assert_estimates(result, 1.25 * 0.4, 1.0 / 12)


def test_a_time_out(url):
    model = faulty(url, "hang", timeout=1.5)
    with pytest.raises(TimeoutError, match=r"did not answer within 1\.5 s"):
        model(0, 100, np.random.default_rng(0))
    with pytest.raises(SampleError, match="did not answer"):
        estimate(model, samples=[100], workers=1, block_size=100)


def test_an_input_of_the_wrong_size_is_never_skipped(url):
    model = UMBridge(url, "rising", LEVELS, lambda rng: rng.random(3))
    with pytest.raises(InputError, match=r"sizes \[1\], but inputs\(rng\) gave \[3\]"):
        estimate(model, skip_failures=True)


def test_an_input_that_is_not_finite(url):
    with pytest.raises(SampleError, match=r"inputs\(rng\) is not finite"):
        estimate(UMBridge(url, "rising", LEVELS, lambda rng: np.nan))


def test_an_unknown_model_lists_the_others(url):
    with pytest.raises(InputError, match=r"Cannot use the model 'risen'.*'rising'"):
        estimate(UMBridge(url, "risen", LEVELS, uniform))


@pytest.mark.parametrize("configs", [{"level": 0}, [], [0, 1]])
def test_bad_configs(url, configs):
    with pytest.raises(InputError, match="config"):
        UMBridge(url, "rising", configs, uniform)


def test_a_server_that_goes_away(serve):
    url, server = serve()

    def stop_it(result):
        if result.samples[0]:
            server.kill()
            server.wait()

    with pytest.raises(RunError, match="Lost the UM-Bridge server") as caught:
        estimate(UMBridge(url, "rising", LEVELS, uniform), progress=stop_it, skip_failures=True)
    assert caught.value.result.samples == [8, 0, 0]
    with pytest.raises(InputError, match="Cannot use the model"):
        estimate(UMBridge(url, "rising", LEVELS, uniform))


def test_a_server_takes_sobol_points(url):
    model = UMBridge(url, "rising", LEVELS, lambda u: u, dimension=1)
    result = estimate(model, points="sobol", samples=[64, 8, 8])
    assert_estimates(result, 1.25 / 2, 1.25**2 / 12)
    local = OneSample(lambda level, x: x[0] * (1 + 0.5**level), dimension=1)
    assert result.mean == estimate(local, points="sobol", samples=[64, 8, 8], block_size=8).mean
