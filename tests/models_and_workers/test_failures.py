import re

import numpy as np
import pytest

import scalemc
import studies
from bounds import assert_estimates, assert_within_errors
from models import coupled, doubling
from scalemc import InputError, Model, OneSample, Result, RunError, SampleError, estimate
from scalemc.elasticity.elastic_model import ElasticModel

OPTIONS = {"levels": 2, "nmse": 1e-3, "cost": doubling}


def sound(level, x):
    return x * (1 + 0.5**level)


def not_finite(level, x):
    return np.where(x > 0.95, np.nan, sound(level, x))


def raising(level, x):
    if np.max(x) > 0.95:
        raise ValueError(f"diverged at {np.max(x)}")
    return sound(level, x)


def batched(output):
    return coupled(output, lambda n, rng: rng.random(n))


def singly(output):
    return OneSample(output, lambda rng: rng.random())


def follow_recipe(error, sampler):
    return eval(re.search(r"call (sampler.*?\){4})", str(error))[1], {"np": np, "sampler": sampler})


@pytest.mark.parametrize("method", ["mlmc", "mc"])
@pytest.mark.parametrize("form", [batched, singly])
def test_the_recipe_reproduces_a_sample_that_is_not_finite(form, method):
    sampler = form(not_finite)
    with pytest.raises(SampleError, match=r"of level \d is not finite") as caught:
        estimate(sampler, method=method, seed=5, **OPTIONS)
    again = follow_recipe(caught.value, sampler)
    fine = again if "sampler.plain" in str(caught.value) else again[0]
    assert np.flatnonzero(np.isnan(fine))[0] == int(re.search(r"row (\d+)", str(caught.value))[1])


@pytest.mark.parametrize("method", ["mlmc", "mc"])
@pytest.mark.parametrize("form", [batched, singly])
def test_the_recipe_reproduces_an_exception(form, method):
    sampler = form(raising)
    with pytest.raises(SampleError, match="raised ValueError") as caught:
        estimate(sampler, method=method, seed=5, **OPTIONS)
    with pytest.raises(ValueError, match="diverged") as again:
        follow_recipe(caught.value, sampler)
    assert again.value.args == caught.value.__cause__.args


@pytest.mark.parametrize("method", ["mlmc", "mlmc-cv"])
def test_the_recipe_of_a_study(monkeypatch, method):
    def output(self, level, stiffness, factors):
        raise ValueError(stiffness.sum())

    monkeypatch.setattr(ElasticModel, "_output", output)
    study = studies.random_cook_panel()
    with pytest.raises(SampleError) as caught:
        scalemc.run(study, method=method)
    source = re.search(r"The sampler is (.*)\.", caught.value.__notes__[0])[1]
    with pytest.raises(ValueError, match=re.escape(str(caught.value.__cause__))):
        follow_recipe(caught.value, eval(source, {"scalemc": scalemc, "study": study}))


@pytest.mark.parametrize("kept_in", ["file", "error"])
@pytest.mark.parametrize("fails_after", [1, 4, 30])
@pytest.mark.parametrize("block_size", [1, 16])
def test_finished_work_is_kept_and_not_drawn_again(tmp_path, kept_in, fails_after, block_size):
    sizes, limit = [], fails_after

    def sampler(level, n, rng):
        if len(sizes) >= limit:
            raise OSError("the licence ran out")
        sizes.append(n)
        return batched(sound)(level, n, rng)

    out = tmp_path / "run.nc" if kept_in == "file" else None
    options = {"samples": [480, 160], "block_size": block_size, "workers": 1, "out": out}
    with pytest.raises(SampleError, match="licence") as caught:
        estimate(sampler, **options)
    kept = Result.load(out) if out else caught.value.result
    assert sum(kept.samples) == sum(sizes)

    limit = np.inf
    result = estimate(sampler, resume=True if out else kept, **options)
    assert sum(sizes) == 640
    whole = estimate(batched(sound), **options | {"out": None})
    assert (result.mean, result.variance) == (whole.mean, whole.variance)


@pytest.mark.parametrize("output", [not_finite, raising])
@pytest.mark.parametrize("form", [batched, singly])
def test_skipping_is_counted_and_warned_of(form, output):
    result = estimate(form(output), skip_failures=True, **OPTIONS)
    assert_estimates(result, 1.25 * 0.95 / 2, (1.25 * 0.95) ** 2 / 12)
    failed, tried = sum(result.failures), sum(result.failures) + sum(result.samples)
    assert_within_errors(failed / tried, 0.05, np.sqrt(0.05 * 0.95 / tried))
    assert any(
        text.startswith(f"{failed} samples") and "biases" in text for text in result.warnings
    )


def test_skipped_samples_survive_a_file_and_are_not_drawn_again(tmp_path):
    seen, out = [], tmp_path / "run.nc"
    model = OneSample(not_finite, lambda rng: seen.append(rng.random()) or seen[-1])
    options = {"skip_failures": True, "out": out, "workers": 1}
    first = estimate(model, samples=[300, 100], **options)
    loaded = Result.load(out)
    assert (loaded.failures, loaded.warnings) == (first.failures, first.warnings)
    more = estimate(model, samples=[600, 200], resume=True, **options)
    assert len(set(seen)) == len(seen) == 800 + sum(more.failures)
    assert sum(more.failures) == np.count_nonzero(np.array(seen) > 0.95)


def test_a_level_that_always_fails_is_not_skipped_for_ever():
    sampler = batched(lambda level, x: x * (np.nan if level == 2 else 1))
    with pytest.raises(RunError, match="failed on level 2: too many to skip"):
        estimate(sampler, levels=2, skip_failures=True)


def test_a_level_that_cannot_be_set_up():
    class Meshless(Model):
        def __call__(self, level, n, rng):
            return batched(sound)(level, n, rng)

        def prepare(self, level):
            if level == 2:
                raise FileNotFoundError("fine.msh")

    with pytest.raises(RunError, match=r"Setting up level 2 raised .*fine\.msh"):
        estimate(Meshless(), skip_failures=True)


@pytest.mark.parametrize(
    ("sampler", "message"),
    [
        (lambda level, n, rng: rng.random(n), r"must return a pair \(fine, coarse\)"),
        (lambda level, n, rng: (rng.random((3, n)), None), r"shape \(3, 8\) for n = 8"),
        (lambda level, n, rng: (rng.random(n), None), "no coarse output on level 1"),
        (lambda level, n, rng: (rng.random((n, 3)), rng.random((n, 2))), "the coarse one"),
        (lambda level, n, rng: (rng.random((n, level + 1)),) * 2, "at the same points"),
        (lambda level, n, rng: (rng.random(n) * 1j, None), "not an array of real numbers"),
    ],
)
def test_a_wrong_shape_is_named_and_never_skipped(sampler, message):
    with pytest.raises(InputError, match=message):
        estimate(sampler, levels=1, skip_failures=True)


def test_an_uncoupled_coarse_output_is_named():
    result = estimate(OneSample(lambda level, rng: (rng.random(), rng.random())), samples=[99, 99])
    assert any("level 1 is not coupled to the fine one" in text for text in result.warnings)
