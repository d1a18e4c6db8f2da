"""What release b19db0c promised: its functions, their keywords, and the attributes of their results.

Nothing here may change to suit new code.
"""

import inspect
import json
import shutil
from pathlib import Path

import commonlines
import numpy
import pytest

from support import ROOT

# Table 1 of the paper, and the example of Cepeda, Cominetti and Florian (2006).
OPTIMUM = 48.308448
NETWORK_OPTIMUM = 5044.14 / 60
FEED = ("data/riverside", "2026-03-03", "07:00-09:00")

NETWORK = "trips=None, regime='both', gap=None"
FIGURES = f"scenario, from_=None, to=None, *, formulations=None, demand=None, {NETWORK}"
BATCH = (
    "verify=False, formulations=None, per_line=False, shard=None, tolerance=1e-06, gap=None, jobs=None, progress=None"
)
SIGNATURES = {
    "solve": f"scenario, *, formulation=None, demand=None, {NETWORK}, skims=False, by_destination=False",
    "run": "model, data=None, *, scenario=None, demand=None",
    "inspect": "model, data=None, *, scenario=None, demand=None, parameters=None",
    "verify": "scenario, *, all_demands=False, formulations=None, demand=None, trips=None, tolerance=1e-06, "
    "gap=None, progress=None",
    "refute": "formulation, *, cases=None, seed=1, max_lines=8, model='all', tolerance=1e-06, jobs=None, progress=None",
    "sweep": f"scenario, from_=None, to=None, points=None, *, {NETWORK}",
    "plot": FIGURES,
    "report": FIGURES,
    "batch": f"scenarios, *, {BATCH}",
    "write_batch": f"scenarios, output, *, resume=False, format=None, {BATCH}",
    "gtfs": "feed, date, window, *, from_=(), to=(), network=False, capacity=None, capacities=None, model='poisson', "
    "beta=None, demand=None, modes=None, agencies=None, walk_radius=None, trips=None, scale=None, sheet=None, "
    "matrix=None, rows=None, aliases=None, output=None",
    "gtfs_pairs": "feed, date, window, *, from_=(), to=()",
    "load": "scenario, *, demand=None, trips=None",
    "Formulation": "text, name='model'",
}
ENGINE = {"parameters": {}, "time_limit": 60, "algorithm": "linearise", "all_columns": True, "trace": False}

# The call that gives each stored command's result.
CALLS = {
    "solve network.toml --by-destination": lambda: commonlines.solve("network.toml", by_destination=True),
    "solve network.toml --regime": lambda: commonlines.solve(
        "network.toml", regime="equilibrium", trips="unassigned.csv", demand=60
    ),
    "solve network.toml --demand 600": lambda: commonlines.solve("network.toml", demand=600),
    "solve network.toml --formulation": lambda: commonlines.solve("network.toml", formulation="network.mod"),
    "solve stop.toml --formulation": lambda: commonlines.solve("stop.toml", formulation="stop.mod", **ENGINE),
    "verify network.toml": lambda: commonlines.verify("network.toml", formulations=["network.mod"]),
    "verify stop.toml --formulation": lambda: commonlines.verify("stop.toml", formulations="weighted-wait", **ENGINE),
    "verify stop.toml --all-demands": lambda: commonlines.verify("stop.toml", all_demands=True),
    "sweep network.toml --from 60": lambda: commonlines.sweep("network.toml", 60, 120, 2),
    "run arcs.mod": lambda: commonlines.run("arcs.mod", "arcs.dat", **ENGINE),
    "run infeasible.mod": lambda: commonlines.run("infeasible.mod"),
    "inspect strategy-flow": lambda: commonlines.inspect("strategy-flow", scenario="stop.toml", demand=50),
    "inspect arc-flow": lambda: commonlines.inspect("arc-flow", scenario="stop.toml"),
    "refute weighted-wait": lambda: commonlines.refute("weighted-wait", max_lines=3, model="power", **ENGINE),
}
# These are dicts. Every other object in the JSON has its keys as attributes.
DICTS = {"variables", "duals", "scenario", "gave_up"}

pytestmark = pytest.mark.filterwarnings("ignore::commonlines.CommonlinesWarning")


@pytest.fixture(autouse=True)
def stored(folder):
    shutil.copytree(ROOT / "tests/release/b19db0c", folder, dirs_exist_ok=True)


def stored_command(release, start):
    records = map(json.loads, (ROOT / "tests/release" / release / "commands.jsonl").read_text().splitlines())
    return next(record for record in records if record["command"].startswith(start))


def assert_has_attributes(found, shape, path):
    if isinstance(shape, dict):
        for key, part in shape.items():
            value = getattr(found, key + "_" if key in ("from", "class") else key)
            if key in DICTS and isinstance(part, dict):
                assert isinstance(value, dict), f"{path}.{key}"
            else:
                assert_has_attributes(value, part, f"{path}.{key}")
    elif shape == []:
        assert isinstance(found, (list, numpy.ndarray)), path
    elif isinstance(shape, list):
        is_vector = type(shape[0]) in (int, float)
        assert isinstance(found, numpy.ndarray if is_vector else list), path
        assert_has_attributes(found[0], shape[0], path)
    elif shape is not None:
        assert isinstance(found, (int, float) if type(shape) in (int, float) else type(shape)), path


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_function_keeps_its_parameters_and_their_defaults(name):
    parameters = inspect.signature(getattr(commonlines, name)).parameters
    written = {
        key: key if parameter.default is parameter.empty else f"{key}={parameter.default!r}"
        for key, parameter in parameters.items()
    }
    positional, _, keywords = SIGNATURES[name].partition(", *, ")
    found = [written[key] for key, parameter in parameters.items() if parameter.kind is parameter.POSITIONAL_OR_KEYWORD]
    assert found[: positional.count(", ") + 1] == positional.split(", ")
    assert set(filter(None, keywords.split(", "))) <= set(written.values())


@pytest.mark.parametrize("start", CALLS)
def test_a_result_has_the_stored_keys_as_attributes(start):
    result, record = CALLS[start](), stored_command("b19db0c", start)
    assert_has_attributes(result, record["shape"], start)
    assert result.to_dict().keys() >= record["shape"].keys()
    assert result.is_success == (record["exit"] == 0)


def test_a_stops_results_have_the_first_releases_keys_as_attributes():
    solution, sweep = commonlines.solve("stop.toml"), commonlines.sweep("stop.toml", points=2)
    assert_has_attributes(solution, stored_command("0.1.0", "solve")["printed"], "solve")
    assert_has_attributes(sweep, stored_command("0.1.0", "sweep")["printed"], "sweep")
    assert solution.optimum.social_cost == solution["optimum"]["social_cost"] == pytest.approx(OPTIMUM)
    assert isinstance(solution, commonlines.Solution) and isinstance(sweep, commonlines.Sweep)
    assert "price-of-anarchy" in solution.figures and "price-of-anarchy" in sweep.figures
    assert len(solution.to_frame()) > 0
    solution.save("solution.json")
    assert json.loads(Path("solution.json").read_text()) == solution.to_dict()


def test_the_classes_are_exported():
    names = (
        "AllDemands Batch BatchRecord CommonlinesWarning Figure Figures Formulation InputError Inspection Refutation "
        "Report Run Scenario Solution Sweep Table Tally Verification"
    )
    assert all(name in commonlines.__all__ and inspect.isclass(getattr(commonlines, name)) for name in names.split())
    assert issubclass(commonlines.InputError, ValueError) and issubclass(commonlines.CommonlinesWarning, UserWarning)
    assert isinstance(commonlines.__version__, str) and "minimize" in commonlines.formulations()["arc-flow"]


def test_a_runs_variables_are_read_in_each_way():
    model = commonlines.Formulation(Path("arcs.mod").read_text(), name="arcs")
    run = commonlines.run(model, {"price": {("a", "b"): 2, ("b", "c"): 3, ("a", "c"): 1}})
    flow = run.variables["flow"]
    assert (run.objective, run.variables["tally"] >= 1 - 1e-6) == (pytest.approx(7), True)
    assert flow["a,c"] == flow["a", "c"] == flow.by_subscript()["a", "c"] == pytest.approx(2)
    assert numpy.asarray(flow).sum() == flow.to_series().sum() == pytest.approx(4)
    assert run.duals["balance"]["c"] - run.duals["balance"]["a"] == pytest.approx(5)


def test_scenarios_and_tables_keep_their_members():
    network = commonlines.load("network.toml", trips="long.csv")
    assert (network.name, network.is_network) == ("Stored network", True)
    network.save("saved.json")
    for scenario in (network, network.to_dict(), "saved.json"):
        solution = commonlines.solve(scenario, gap=1e-7, skims=True)
        assert solution.optimum.social_cost == pytest.approx(NETWORK_OPTIMUM)
        assert solution.skims.to_dict() == {"rows": solution.skims.rows}
    assert commonlines.gtfs_pairs(*FEED).rows[0].keys() >= {"from", "from_name", "to", "to_name", "departures"}
    assert not commonlines.gtfs(*FEED, from_="Harbour", to="University", capacity=70, demand=500).is_network


def test_figures_and_reports_keep_their_members():
    figures, report = commonlines.plot("stop.toml", **ENGINE), commonlines.report("stop.toml", **ENGINE)
    figure = figures["price-of-anarchy"]
    assert figure.name == "price-of-anarchy" and "<svg" in figure.svg and figure.png().startswith(b"\x89PNG")
    assert report.is_success and isinstance(report.verdict, str)
    figures.save(folder="figures", format="svg")
    figure.save(path="figure.svg")
    report.save(path="report.html")
    assert Path("figures/price-of-anarchy.svg").read_bytes() == Path("figure.svg").read_bytes()
    assert Path("report.html").read_bytes() == report.html.encode()


def test_a_batch_keeps_its_records_and_resumes_the_commands_output():
    batch = commonlines.batch(["stop.toml", "network.toml", {"demand": 1}], verify=True, **ENGINE)
    assert [(record.status, record.agree) for record in batch] == [("ok", True), ("ok", True), ("error", None)]
    assert batch[0].routes[0].social_cost == pytest.approx(OPTIMUM) and isinstance(batch[2].message, str)
    assert batch.to_dict().keys() >= {"records", "solved", "failed", "disagreeing"}
    assert (batch.solved, batch.failed, batch.disagreeing, len(batch.to_frame())) == (2, 1, 0, 3)

    written = Path("out.jsonl.partial").read_bytes()
    tally = commonlines.write_batch(["cases.jsonl", "long.toml"], "out.jsonl", resume=True)
    assert (tally.solved, tally.failed, tally.disagreeing) == tuple(tally) == (6, 0, 0)
    assert Path("out.jsonl").read_bytes().startswith(written)
