"""Our femur's figures beside the paper's, as the Markdown tables of docs/explanation/femur.md."""

import numpy as np

import scalemc
from scalemc import paper
from scalemc.estimation.error.rates import PowerLaw
from scalemc.study.build import forget

STATISTICS = ("mean", "variance")
STUDY = scalemc.Study.femur()


def table(*rows: list[object]) -> None:
    lines = [rows[0], ["---"] * len(rows[0]), *rows[1:]]
    print(*("| " + " | ".join(map(str, line)) + " |" for line in lines), "", sep="\n")


def run(**options: object) -> scalemc.Result:
    forget()  # So that every time includes the set-up.
    return scalemc.run(STUDY, **options)


def listed(values: object, form: str = ",") -> str:
    return " / ".join(f"{value:{form}}" for value in np.asarray(values).tolist())


def main() -> None:
    run(samples=[4])
    rows, last = [], {}
    for index, nmse in enumerate(paper.TARGETS):
        for statistic in STATISTICS:
            last[statistic] = result = run(nmse=nmse, statistic=statistic)
            theirs = listed(paper.SAMPLES[statistic][index])
            hours = paper.HOURS[statistic][index]
            ours = [listed(result.samples), f"{result.seconds:.1f} s"]
            rows.append([f"{nmse:.0e}", f"MLMC, {statistic}", *ours, theirs, f"{hours:.2f} h"])
        plain = run(nmse=nmse, method="mc")
        count, hours = f"{plain.samples[-1]:,}", paper.HOURS["mc"][index]
        rows.append([f"{nmse:.0e}", "MC", count, f"{plain.seconds:.1f} s", count, f"{hours:.2f} h"])
    table(["NMSE", "method", "our samples", "our time", "paper's samples", "paper's time"], *rows)

    result = last["variance"]
    found, point = result.screening, np.argmax(result.mean)
    spread = np.sqrt(result.variance[point]) / result.mean[point]
    their_gamma = PowerLaw.fit([1, 2, 3], paper.SECONDS[1:], grows=True)
    assert their_gamma and found.measured_gamma
    rows = [
        ["largest mean (cm)", f"{result.mean[point]:.4f}", paper.LARGEST_MEAN_CM],
        [
            "coefficient of variation there",
            f"{spread:.1%}",
            f"{paper.COEFFICIENT_OF_VARIATION:.1%}",
        ],
        [
            "γ, measured on levels 1–3",
            f"{found.measured_gamma.rate:.2f}",
            f"{their_gamma.rate:.2f}",
        ],
    ]
    for s, unit in zip(STATISTICS, ("cm²", "cm⁴"), strict=True):
        alpha, beta = found[s].alpha, found[s].beta
        assert alpha and beta
        rows += [
            [f"α, {s}", f"{alpha.rate:.2f}", f"{paper.ALPHA[s]:.2f}"],
            [f"β, {s}", f"{beta.rate:.2f}", f"{paper.BETA[s]:.2f}"],
            [f"achieved NMSE, {s}", f"{last[s].nmse[s]:.2e}", f"{paper.ACHIEVED_NMSE[s]:.2e}"],
            [f"MSE, {s} ({unit})", f"{last[s].mse[s]:.2e}", f"{paper.MSE[s]:.2e}"],
            [f"bias NMSE, {s}", f"{last[s].bias_nmse[s]:.1e}", "not given"],
        ]
    table(["at NMSE 2e-4", "ours", "the paper"], *rows)


if __name__ == "__main__":
    main()
