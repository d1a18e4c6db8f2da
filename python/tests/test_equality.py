"""Each function gives what its command prints."""

import csv
import io
import json
from pathlib import Path

import commonlines
import pandas
import pytest

from support import COMMAND, FEED, PAPER, REFERENCE, TOWN, cli, cli_json, untimed

SPIESS = "formulations/examples/spiess-florian.mod"
GTFS = f"gtfs {FEED[0]} --date {FEED[1]} --window {FEED[2]}"
JOBS = {
    f"solve {PAPER} --demand 60": lambda: commonlines.solve(PAPER, demand=60),
    f"solve {TOWN}": lambda: commonlines.solve(Path(TOWN)),
    "solve data/riverside.toml --regime optimum --gap 1e-3 --demand 900": lambda: commonlines.solve(
        "data/riverside.toml", regime="optimum", gap=1e-3, demand=900
    ),
    f"solve {PAPER} --formulation weighted-wait --set wait_weight=3": lambda: commonlines.solve(
        PAPER, formulation="weighted-wait", parameters={"wait_weight": 3}
    ),
    f"run {SPIESS} --algorithm linearise": lambda: commonlines.run(SPIESS, algorithm="linearise"),
    f"sweep {PAPER} --from 10 --to 90 --points 5": lambda: commonlines.sweep(PAPER, 10, 90, 5),
    f"sweep {TOWN} --points 3": lambda: commonlines.sweep(TOWN, points=3),
    "compare arc-flow weighted-wait --claim bound --vary wait_weight=1..3 --cases 6": lambda: commonlines.compare(
        "arc-flow", "weighted-wait", claim="bound", vary={"wait_weight": (1, 3)}, cases=6
    ),
    f"compare arc-flow strategy-flow {PAPER} --claim solutions --on v --starts 3": lambda: commonlines.compare(
        "arc-flow", "strategy-flow", scenario=PAPER, claim="solutions", on="v", starts=3
    ),
    "refute arc-flow --cases 6 --seed 4 --max-lines 3 --model power": lambda: commonlines.refute(
        "arc-flow", cases=6, seed=4, max_lines=3, model="power"
    ),
}


def assert_same_rows(frame, text):
    def spelt(cell):
        return "" if pandas.isna(cell) else str(cell).lower() if isinstance(cell, bool) else cell

    titles, *rows = csv.reader(io.StringIO(text))
    assert rows and titles == list(frame.columns)
    for found, printed in zip(frame.itertuples(index=False), rows, strict=True):
        cells = [spelt(cell) for cell in found]
        assert cells == [text if isinstance(cell, str) else float(text) for cell, text in zip(cells, printed)]


@pytest.mark.parametrize("command", JOBS)
def test_a_job_has_its_commands_json_rows_and_text(command):
    result = JOBS[command]()
    assert result.is_success
    assert result.to_dict() == cli_json(*command.split())
    assert_same_rows(result.to_frame(), cli(*command.split(), "--format", "csv").stdout)
    assert cli(*command.split()).stdout.endswith(f"{result}\n")


def test_the_reference_scenarios_give_the_commands_numbers_and_the_references():
    for case in REFERENCE:
        Path("case.json").write_text(json.dumps(case["scenario"]))
        result = commonlines.solve(case["scenario"])
        assert result.to_dict() == cli_json("solve", "case.json")
        assert result.price_of_anarchy == pytest.approx(case["price_of_anarchy"], rel=1e-9)
        assert result.optimum.social_cost == pytest.approx(case["optimum"]["social_cost"], rel=1e-9)
        assert "<svg" in result._repr_html_()


def test_a_batch_has_the_commands_records_rows_and_bytes():
    scenarios = [case["scenario"] for case in REFERENCE]
    Path("all.jsonl").write_text("".join(json.dumps(scenario) + "\n" for scenario in scenarios))
    found = commonlines.batch([*scenarios, TOWN], per_line=True)
    lines = cli("batch", "all.jsonl", TOWN, "--format", "jsonl").stdout.splitlines()
    assert [record.to_dict() for record in found] == found.to_dict()["records"] == list(map(json.loads, lines))
    printed = cli("batch", "all.jsonl", TOWN, "--per-line").stdout
    assert_same_rows(found.to_frame(), printed)
    assert commonlines.write_batch([*scenarios, TOWN], "out.csv", per_line=True) == (len(lines), 0, 0)
    assert Path("out.csv").read_text() == printed


def test_a_verified_shard_is_the_commands():
    found = commonlines.batch("data/batch.csv", verify=True, formulations="weighted-wait", shard=(1, 2))
    options = ["--verify", "--formulation", "weighted-wait", "--shard", "1/2"]
    assert_same_rows(found.to_frame(), cli("batch", "data/batch.csv", *options, code=1).stdout)
    assert found.disagreeing and not found.is_success


@pytest.mark.parametrize("path", [PAPER, "data/three-stops.toml"])
def test_a_verification_is_the_commands(path):
    found = commonlines.verify(path, tolerance=1e-5)
    assert found and untimed(found.to_dict()) == untimed(cli_json("verify", path, "--tolerance", 1e-5))


def test_all_demands_are_the_commands_and_a_disagreement_is_false():
    found = commonlines.verify(PAPER, all_demands=True, formulations=["weighted-wait"])
    printed = cli_json("verify", PAPER, "--all-demands", "--formulation", "weighted-wait", code=1)
    assert not found and untimed(found.to_dict()) == untimed(printed)


def test_an_inspection_is_the_commands():
    found = commonlines.inspect("strategy-flow", scenario=PAPER, demand=7)
    assert found.to_dict() == cli_json("inspect", "strategy-flow", "--scenario", PAPER, "--demand", 7)
    assert found.class_ == found["class"] == found.to_dict()["class"]


def test_a_networks_destinations_and_skims_are_the_commands():
    found = commonlines.solve(TOWN, by_destination=True, skims=True)
    assert found.to_dict() == cli_json("solve", TOWN, "--by-destination", "--skims", "skims.csv")
    assert_same_rows(found.skims.to_frame(), Path("skims.csv").read_text())


def test_an_overloaded_network_is_a_result_with_a_warning():
    with pytest.warns(commonlines.CommonlinesWarning, match="cannot carry"):
        found = commonlines.solve("data/three-stops.toml", demand=600)
    assert found.to_dict() == cli_json("solve", "data/three-stops.toml", "--demand", 600, code=1)
    assert not found.is_success and found.price_of_anarchy is None and found.bottleneck.legs[0].from_


def test_figures_and_the_report_are_the_commands():
    for kind in ("svg", "png"):
        commonlines.plot(TOWN).save(f"mine-{kind}", kind)
        cli("plot", TOWN, "--output", kind, "--format", kind)
        mine, theirs = (
            {path.name: path.read_bytes() for path in Path(name).iterdir()} for name in (f"mine-{kind}", kind)
        )
        assert len(mine) > 3 and mine == theirs
    commonlines.report(TOWN).save("mine.html")
    cli("report", TOWN, "--output", "theirs.html")
    assert Path("mine.html").read_text() == Path("theirs.html").read_text()


def test_a_timetable_gives_the_commands_pairs_stop_and_network():
    assert commonlines.gtfs_pairs(*FEED).rows == cli_json(*GTFS.split())
    stop = commonlines.gtfs(*FEED, from_="Harbour", to=["University"], capacity=70, capacities={"X1": 40}, demand=200)
    options = "--from Harbour --to University --capacity 70 --capacity X1=40 --demand 200 --output stop.toml"
    cli(*f"{GTFS} {options}".split())
    assert commonlines.solve(stop).to_dict() == cli_json("solve", "stop.toml")
    trips = "data/riverside-trips.csv"
    city = commonlines.gtfs(
        *FEED, network=True, capacity=70, walk_radius=200, trips=trips, scale=0.5, output="mine.toml"
    )
    options = f"--network --capacity 70 --walk-radius 200 --trips {trips} --scale 0.5 --output theirs.toml"
    cli(*f"{GTFS} {options}".split())
    assert Path("mine.toml").read_text() == Path("theirs.toml").read_text()
    assert commonlines.solve(city).to_dict() == cli_json("solve", "theirs.toml")


def test_the_built_in_formulations_are_the_commands():
    texts = commonlines.formulations()
    assert list(texts) == [row["name"] for row in cli_json("formulations")]
    assert texts["arc-flow"] == cli("formulations", "arc-flow").stdout


@pytest.mark.parametrize(
    ("arguments", "code"),
    [(f"solve {PAPER}", 0), ("--version", 0), ("refute weighted-wait", 1), ("solve none.toml", 2), ("nonsense", 2)],
)
def test_the_installed_command_is_the_compiled_one(arguments, code):
    mine, theirs = cli(*arguments.split(), code=code, program=COMMAND), cli(*arguments.split(), code=code)
    assert (mine.stdout, mine.stderr) == (theirs.stdout, theirs.stderr)


def test_the_module_has_the_commands_version():
    assert cli("--version").stdout.split() == ["commonlines", commonlines.__version__]
