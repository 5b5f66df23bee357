"""The whole chain against the inverse Wishart law."""

import math

import pytest

import meshes
import scalemc
import studies
from bounds import assert_within_errors


@pytest.mark.parametrize(
    ("dispersion", "mean", "variance"), [(0.1, 0.0843680, 4.44648e-5), (0.3, 0.0936724, 5.80322e-4)]
)
@pytest.mark.parametrize(("kind", "method"), [("mixed", "mlmc"), ("quads", "mc")])
def test_the_loaded_edge(kind, method, dispersion, mean, variance):
    study = studies.bar(
        meshes.rectangle(3, 2, kind, distortion=0.2),
        {**studies.BONE, "dispersion": dispersion, "correlation_length": math.inf},
        geometry={"unit": "mm"},
    )
    result = scalemc.run(study, quantity="ux", levels=1, nmse=1e-5, method=method)
    edge = result.nodes[:, 0] == 100
    assert edge.sum() == 3
    assert_within_errors(result.mean[edge], mean, result.standard_error["mean"][edge])
    assert_within_errors(result.variance[edge], variance, result.standard_error["variance"][edge])
    assert max(result.bias_nmse.values()) < 1e-15
    assert result.warnings == []
