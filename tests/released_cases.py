"""What a release is asked, so that later code can be held to its answers.

To record a new release, run this file with that release installed, and name a new folder:

    python tests/released_cases.py tests/released/COMMIT

Never record a folder again. Only the public interface and the dashboard's links are used here.
"""

import contextlib
import importlib
import inspect
import io
import json
import re
import shutil
import sys
import tempfile
from pathlib import Path
from urllib.parse import parse_qsl

import numpy as np
from markdown_it import MarkdownIt

import scalemc
from scalemc import Study
from scalemc.examples.diffusion import pressure
from scalemc.examples.option import call

REPOSITORY = Path(__file__).parents[1]
RELEASES = {name: REPOSITORY / "tests/released" / name for name in ("cba037d", "4e79fdb")}
METHODS = ("mlmc", "mc", "mlmc-cv")
NO_EXAMPLE = r"text|\{?(eval-rst|toctree)\}?"


def femur(**options):
    return scalemc.run(Study.femur(), **{"seed": 3, "nmse": 2e-3, "levels": 2} | options)


def example(name, **options):
    return scalemc.run(Study.example(name), **{"seed": 4, "nmse": 5e-3, "levels": 1} | options)


RUNS = {
    "femur-mlmc": lambda: femur(levels=3, nmse=1e-3),
    "femur-mc": lambda: femur(method="mc"),
    "femur-mlmc-cv": lambda: femur(method="mlmc-cv", nmse=1e-4),
    "femur-auto-levels": lambda: femur(method="mlmc-cv", levels="auto", nmse=2e-2),
    "femur-stress": lambda: femur(quantity="von_mises", nmse=2e-2, unit="psi"),
    "femur-stress-cv": lambda: femur(quantity="syy", method="mlmc-cv", samples=[400, 100, 30]),
    "femur-reference": lambda: femur(solver="reference", quantity="ux", samples=[13, 5], levels=1),
    "plate": lambda: example("plate", quantity="sxy", statistic="mean"),
    "bracket": lambda: example("bracket", quantity="uy", statistic="variance", method="mlmc-cv"),
    "option": lambda: scalemc.estimate(call, nmse=1e-4, levels="auto", seed=5),
    "option-mc": lambda: scalemc.estimate(call, nmse=1e-4, levels="auto", method="mc", seed=5),
    "diffusion": lambda: scalemc.estimate(pressure, nmse=1e-3, seed=6),
    # From here on, the first release has no answers.
    "femur-sobol": lambda: femur(points="sobol"),
    "femur-auto": lambda: femur(method="auto", nmse=1e-4),
    "femur-distribution": lambda: femur(distribution=True, nmse=5e-3),
    "femur-averaged": lambda: femur(quantity="tensile_strain", averaging_radius=0.5, nmse=2e-2),
    "round-plate": lambda: example("round-plate", levels=0),
    "femur3d": lambda: example("femur3d", levels=0),
    "option-auto": lambda: scalemc.estimate(call, nmse=1e-5, method="auto", seed=5),
}


def stored_run(method, **options):
    """The run that is kept as a result file. It is resumed to a tighter target."""
    return femur(**{"method": method, "levels": 1, "nmse": 5e-3} | options)


def counts_and_fields(result):
    """What must stay exactly as it is, and what must stay to rounding."""
    shown = result.to_dict()
    exact = ("samples", "levels", "linear_level", "unit", "method", "status", "warnings")
    fields = {"mean": result.mean, "variance": result.variance}
    for statistic in ("mean", "variance"):
        fields[f"{statistic} upper"] = result.interval(statistic)[1]
        fields[f"{statistic} error"] = result.standard_error[statistic]
        fields[f"{statistic} nmse"] = result.nmse[statistic]
        fields[f"{statistic} bias"] = result.bias_nmse[statistic]
    if "quantiles" in shown:
        fields["quantiles"] = result.distribution.quantile([0.05, 0.5, 0.95]).value
        fields["peak mean"] = result.peak.mean
    return {key: shown[key] for key in exact}, fields


def deterministic_fields():
    fields = {}
    for quantity in ("displacement", "von_mises"):
        study = Study.femur(quantity=quantity)
        solution, linear = scalemc.solve(study, 1), scalemc.linearise(study, 1)
        fields[f"{quantity} solved"] = solution.value
        fields[f"{quantity} moved"] = solution.displacement
        fields[f"{quantity} first-order variance"] = linear.variance
        fields[f"{quantity} sources"] = linear.sources(25).shares
    return fields


CALLABLES = [
    "scalemc:run",
    "scalemc:estimate",
    "scalemc:screen",
    "scalemc:solve",
    "scalemc:linearise",
    "scalemc:Mesh",
    "scalemc:OneSample",
    "scalemc:UMBridge",
    "scalemc:Study.femur",
    "scalemc:Study.example",
    "scalemc:Study.load",
    "scalemc:Study.from_dict",
    "scalemc:Study.updated",
    "scalemc:Study.to_dict",
    "scalemc:Study.to_toml",
    "scalemc:Mesh.refined",
    "scalemc:Result.interval",
    "scalemc:Result.in_unit",
    "scalemc:Result.to_dict",
    "scalemc:Result.save",
    "scalemc:Result.load",
    "scalemc:FirstOrder.in_unit",
    "scalemc:FirstOrder.sources",
    "scalemc:Model.__call__",
    "scalemc:Model.plain",
    "scalemc:Model.cost",
    "scalemc:Model.prepare",
    "scalemc:Model.block_size",
    "scalemc:ControlledModel.controlled",
    "scalemc:ControlledModel.control_moments",
    "scalemc.lanes:from_lanes",
    "scalemc.study.build:sampler_for",
    "scalemc.estimation.forecast:plain",
    "scalemc.estimation.forecast:multilevel",
    "scalemc.files.meshes:read_mesh",
    "scalemc.files.meshes:parse_mesh",
    "scalemc.files.matrix:parse_matrix",
    "scalemc_dashboard:export",
    "scalemc_dashboard:Dashboard.__init__",
    "scalemc_dashboard:Store.__init__",
    "scalemc_dashboard:ModelStore.__init__",
    "scalemc_dashboard:Store.cancel",
    "scalemc_dashboard:Store.wait",
    "scalemc_dashboard:FieldsView.__init__",
    "scalemc_dashboard:PartView.__init__",
    "scalemc:draw_material",
    "scalemc:Integrand",
    "scalemc:SolidAnisotropy",
    "scalemc:Result.asking",
    "scalemc:Result.forecast",
    "scalemc:Result.value",
    "scalemc:Distribution.cdf",
    "scalemc:Distribution.exceedance",
    "scalemc:Distribution.quantile",
    "scalemc:Distribution.at",
    "scalemc_dashboard:Dashboard.servable",
    "scalemc_dashboard:Store.open",
]
IMPORTS = [
    "scalemc:__version__",
    "scalemc:paper",
    "scalemc:examples",
    "scalemc.estimation:forecast",
    "scalemc.examples:FOLDER",
    "scalemc.examples.option:call",
    "scalemc.examples.diffusion:pressure",
    "scalemc.files.meshes:MAX_BYTES",
    "scalemc.files.meshes:MAX_CELLS",
]


def find(spec):
    """What `from module import name` gives for "module:name", followed along any dots."""
    module, path = spec.split(":")
    first, *rest = path.split(".")
    found = getattr(__import__(module, fromlist=[first]), first)
    for name in rest:
        found = getattr(found, name)
    return found


def parameters(spec):
    """Each parameter as [name, kind, default]. A default that is no plain value is "some"."""
    rows = []
    for parameter in inspect.signature(find(spec)).parameters.values():
        default = parameter.default
        if default is parameter.empty:
            default = "required"
        elif not isinstance(default, str | int | float | None):
            default = "some"
        rows.append([parameter.name, parameter.kind.name, default])
    return rows


def printed(program, line):
    main = importlib.import_module(f"{program}.cli").main
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main(line.split())
    return text.getvalue()


def flags():
    found = {"dashboard": printed("scalemc_dashboard", "--help")}
    for command in ("run", "screen", "solve", "mesh", "material", "init", "export"):
        found[command] = printed("scalemc", f"{command} --help")
    listed = r"│ (?:\* )? *(?:[A-Z-]+[, ] *)?(--[a-z][a-z-]*)"
    return {command: sorted(set(re.findall(listed, text))) for command, text in found.items()}


def json_keys(folder):
    """The keys of each command's JSON, with those inside another written as outer.inner."""

    def keys(table, prefix=""):
        for key, value in table.items():
            yield prefix + key
            if isinstance(value, dict):
                yield from keys(value, f"{prefix}{key}.")

    matrix = Path(folder, "matrix.txt")
    matrix.write_text("13 5 0\n5 22 0\n0 0 5.6\n")
    lines = {
        "run": "run --samples 8,8",
        "screen": "screen --levels 2",
        "solve": "solve",
        "mesh": f"mesh {find('scalemc.examples:FOLDER') / 'bracket.msh'}",
        "material": f"material {matrix}",
    }
    shown = {name: json.loads(printed("scalemc", f"{line} --json")) for name, line in lines.items()}
    return {name: sorted(keys(table)) for name, table in shown.items()}


def surface(folder):
    imports = list(IMPORTS)
    for package in ("scalemc", "scalemc_dashboard"):
        imports += [f"{package}:{name}" for name in importlib.import_module(package).__all__]
    imports += [f"scalemc.paper:{name}" for name in dir(find("scalemc:paper")) if name.isupper()]
    return {
        "imports": imports,
        "signatures": {spec: parameters(spec) for spec in CALLABLES},
        "flags": flags(),
        "json": json_keys(folder),
    }


LINKS = [
    "dispersion=0.25&nmse=0.001&unit=mm&seed=7&levels=2&statistic=mean&method=mlmc-cv",
    "preset=steel&angle=30&load=900&load_angle=-20&load_scatter=0.15&correlation_length=inf",
    "preset=custom&E1=15&nu12=0.3&points=sobol&tab=sources&point=25",
    "points=usual&method=auto&levels=auto&tab=screening&paper=False",
    "quantity=von_mises&unit=psi&colours=log&compared=mean&pin=dispersion:0.3,seed:2",
    "quantity=tensile_strain&averaging_radius=0.7&unit=%25&threshold=0.73&quantile=0.99&tab=risk",
    "risk=True&lock=cm,0,1,0,1,0,1,0,9&pin=start&theme=dark",
    "example=bracket&preset=titanium&load=20&tab=model&component=22&realisation=4",
    "example=femur3d&cut=y&cut_at=0.42&load_angle=15&correlation_length=50&quantity=uz",
    "tab=anisotropy&matrix=14+5+1;22+-1;6",
    "tab=how-it-works&level=2&broken=True&summed=variance&raced=variance&repeated=variance",
    "tab=why-normalise&distribution=lognormal&scale=10&shift=1",
]


def opened_link(link):
    """The study that a link opens, and every choice of the page that the link names."""
    from scalemc_dashboard import Dashboard, Store, links

    dashboard, query = Dashboard(Store(start=False)), dict(parse_qsl(link))
    links.apply_query(dashboard, query)
    store = dashboard.store
    dashboard.page()
    owners = [store, *(part for view in dashboard.views for part in (view, *view.parts))]
    shown = {
        "study": store.study.to_toml(),
        "message": store.message,
        "tab": dashboard.views[dashboard.tabs.active].title,
        "choices": {k: getattr(owner, k) for owner in owners for k in query if k in owner.param},
    }
    store.close()
    return shown


def code_blocks():
    """The examples of each page, as [language, text], by the page's path in the repository.

    Every fenced block is an example, except printed output and the directives of the site.
    """
    blocks = {}
    for page in sorted([*REPOSITORY.glob("*.md"), *REPOSITORY.glob("docs/**/*.md")]):
        tokens = MarkdownIt().parse(page.read_text(encoding="utf-8"))
        fences = [[token.info.strip(), token.content] for token in tokens if token.type == "fence"]
        if found := [fence for fence in fences if not re.fullmatch(NO_EXAMPLE, fence[0])]:
            blocks[page.relative_to(REPOSITORY).as_posix()] = found
    return blocks


def record(folder):
    shutil.copytree(REPOSITORY / "notebooks", folder / "notebooks")
    examples = json.dumps(code_blocks(), indent=1, ensure_ascii=False)
    (folder / "docs.json").write_text(examples + "\n", encoding="utf-8")
    results = {name: run() for name, run in RUNS.items()}
    for method in METHODS:
        results[f"stored-{method}"] = stored_run(method, out=folder / f"{method}.nc")
        earlier = scalemc.Result.load(folder / f"{method}.nc")
        results[f"resumed-{method}"] = stored_run(method, resume=earlier, nmse=5e-4)
    counts, fields = {}, deterministic_fields()
    for name, result in results.items():
        counts[name], own = counts_and_fields(result)
        fields |= {f"{name}: {key}": values for key, values in own.items()}
    np.savez_compressed(folder / "fields.npz", **fields)
    with tempfile.TemporaryDirectory() as scratch:
        tables = {"counts": counts, "surface": surface(scratch)}
    tables["links"] = {link: opened_link(link) for link in LINKS}
    for name, table in tables.items():
        text = json.dumps(table, indent=1, ensure_ascii=False)
        text = re.sub(r"\[[^\[\]]*\]", lambda row: re.sub(r"\n *", " ", row[0]), text)
        (folder / f"{name}.json").write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
