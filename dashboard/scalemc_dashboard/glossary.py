"""Short definitions of the page's terms, to be shown beside the figures that use them."""

from html import escape

TERMS = {
    "MLMC": "multilevel Monte Carlo: many coarse samples, corrected by few on finer levels",
    "MC": "plain Monte Carlo, with every sample on the finest level",
    "MLMC-CV": "MLMC with a control variate: a linear approximation with exactly known moments",
    "Auto": "MLMC with the control variate and Sobol points, on the levels where they pay",
    "NMSE": "the mean squared sampling error over λ; N plain samples give 1/N, in any unit",
    "λ": "the squared error that one plain sample would have, at the point where that is largest",
    "Bias": "the error that the finest level leaves, which more samples do not lower",
    "Y": "the correction of the mean from one level to the next",
    "Z": "the correction of the variance",
    "V": "the variance of one sample of a correction",
    "α": "each level divides the correction by 2^α",
    "β": "each level divides V by 2^β",
    "γ": "each level multiplies a sample's cost by 2^γ",
    "ε": "the error that is aimed for",
    "Var": "the variance of u",
    "V₂": "the variance of u's squared deviation from its mean",
    "Utilisation": "the stress or the strain over its limit, so that 1 is failure",
    "Reliability index": "how many standard deviations out a normal variable has the same chance",
    "Allowable load": "the factor on all loads and moves at which the chance is the target",
    "Importance sampling": "samples are drawn near the likeliest failures, and weighted back",
    "Subset simulation": "samples are moved towards failure in steps, each of a moderate chance",
    "KL": "Karhunen–Loève: the random material as a sum of fixed patterns with random weights",
    "C": "the stiffness matrix; 1, 2 and 3 are along x, y and z, and 6 is shear in x and y",
    "E": "Young's modulus",
    "G": "the shear modulus",
    "ν": "Poisson's ratio",
    "K": "the bulk modulus, which in the plane is that of the area",
}


def define(*terms: str) -> str:
    """An HTML paragraph that defines each of `terms`, which are keys of `TERMS`."""
    entries = " ".join(f"<dfn>{escape(term)}</dfn>: {escape(TERMS[term])}." for term in terms)
    return f'<p class="caption terms">{entries}</p>'
