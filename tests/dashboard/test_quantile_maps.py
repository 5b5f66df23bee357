"""The maps of quantiles that lie beyond the samples."""

import numpy as np

import scalemc
from scalemc.plots.content.risk import quantile_maps


def test_a_quantile_beyond_the_samples_is_mapped_by_its_limit_and_says_so():
    result = scalemc.run(scalemc.Study.femur(), samples=[100], distribution=True)
    low, middle, high = quantile_maps(result, [0.001, 0.5, 0.999])
    np.testing.assert_array_equal(low.values, result.distribution.quantile(0.001).upper)
    np.testing.assert_array_equal(high.values, result.distribution.quantile(0.999).lower)
    assert "only its upper limit" in low.caption and "only its lower limit" in high.caption
    assert "beyond" not in middle.caption
