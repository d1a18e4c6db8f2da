"""Times commonlines and its peers on the same scenarios, checks every answer, and prints Markdown tables.

Usage: benches/run [strategies] [batch] [python] [large] [quadratic], or benches/run networks.
It exits 1 if an answer of the product is wrong.
"""

import itertools
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

from scenarios import LOADS, Scenario, equilibrium_error, optimum_error, scenario

PRODUCT = "target/release/commonlines"
TOLERANCE = 1e-7
SCRATCH = tempfile.TemporaryDirectory()
INPUT, OUTPUT = Path(SCRATCH.name, "scenarios.jsonl"), Path(SCRATCH.name, "stdout")
wrong_answers: list[str] = []


@dataclass
class Measure:
    """Seconds are the whole process for the product, and the solve alone for a peer."""

    seconds: float
    megabytes: float
    error: float
    setup: float = 0.0


def write(cases: Iterable[Scenario]) -> None:
    with INPUT.open("w", encoding="utf-8") as file:
        file.writelines(json.dumps(case) + "\n" for case in cases)


def timed(*command: object) -> tuple[float, float]:
    """Wall seconds and peak megabytes of a command whose output goes to OUTPUT."""
    with OUTPUT.open("wb") as output:
        began = time.perf_counter()
        process = subprocess.Popen([str(part) for part in command], stdout=output, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
    if status != 0:
        sys.exit(f"failed: {command}")
    return seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def checked(name: str, error: float) -> float:
    if not error <= TOLERANCE:
        wrong_answers.append(name)
    return error


def summary(measures: list[Measure]) -> Measure:
    """Median times, with the worst memory and error."""
    seconds, setup = median(one.seconds for one in measures), median(one.setup for one in measures)
    return Measure(seconds, max(one.megabytes for one in measures), max(one.error for one in measures), setup)


def both_regimes_error(case: Scenario, result: Any) -> float:
    return max(optimum_error(case, result["optimum"]["flows"]), equilibrium_error(case, result["equilibrium"]["flows"]))


def product(problem: str, size: int) -> Measure:
    measures = []
    for case in (scenario(size, seed) for seed in range(len(LOADS))):
        write([case])
        route = [] if problem == "analytic" else ["--formulation", problem]
        seconds, megabytes = timed(PRODUCT, "solve", INPUT, "--format", "json", *route)
        result = json.loads(OUTPUT.read_text())
        error = optimum_error(case, result["flows"]) if route else both_regimes_error(case, result)
        measures.append(Measure(seconds, megabytes, checked(f"{problem} {case['name']}", error)))
    return summary(measures)


def peer(solver: str, problem: str, cases: list[Scenario]) -> Measure:
    write(cases)
    _, megabytes = timed(sys.executable, "-B", Path(__file__).with_name("peers.py"), solver, problem, INPUT)
    results = [json.loads(line) for line in OUTPUT.read_text().splitlines()]
    pairs = zip(cases, results, strict=True)
    return summary([Measure(one["solve"], megabytes, optimum_error(case, one["flows"]), one["setup"]) for case, one in pairs])


def row(*cells: object) -> None:
    print("| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True)


def header(*titles: str) -> None:
    print()
    row(*titles)
    row(*["---"] * len(titles))


def side_by_side(problem: str, sizes: dict[int, list[str]]) -> None:
    header("Problem", "Lines", "Solver", "Set-up (s)", "Solve (s)", "Peak MB", "Error", "Ratio")
    for size, peers in sizes.items():
        ours = product(problem, size)
        row(problem, f"{size:,}", "commonlines", "", ours.seconds, round(ours.megabytes), f"{ours.error:.0e}", "")
        for name in peers:
            theirs = peer(name, problem, [scenario(size, seed) for seed in range(len(LOADS))])
            ratio = theirs.seconds / ours.seconds
            row("", "", name, theirs.setup, theirs.seconds, round(theirs.megabytes), f"{theirs.error:.0e}", ratio)


def strategies() -> None:
    small = {6: ["ipopt", "trust-constr"], 10: ["ipopt"], 12: ["ipopt"], 14: ["ipopt"]}
    side_by_side("strategy-flow", small | {size: [] for size in (16, 18, 20, 22, 24, 26)})


def large() -> None:
    side_by_side("arc-flow", {10: ["ipopt", "trust-constr"], 100: ["ipopt"], 1000: ["ipopt"]})
    side_by_side("analytic", {1000: [], 10_000: []})


def batch_case(seed: int) -> Scenario:
    return scenario(2 + seed % 11, seed)


def batch() -> None:
    header("Solver", "Scenarios", "Time (s)", "µs each", "Peak MB", "Error", "Ratio")
    theirs = peer("ipopt", "arc-flow", [batch_case(seed) for seed in range(220)])
    row("ipopt, solve of (14) alone", 220, "", round(1e6 * theirs.seconds), round(theirs.megabytes), f"{theirs.error:.0e}", "")
    for count, repeats in ((100_000, 3), (1_000_000, 1)):
        write(map(batch_case, range(count)))
        results = Path(SCRATCH.name, "results.jsonl")
        runs = [Measure(*timed(PRODUCT, "batch", INPUT, "--output", results), 0.0) for _ in range(repeats)]
        # Every record must close its own duality gap; one in 500 is also solved independently.
        error = 0.0
        with results.open(encoding="utf-8") as file:
            for seed, line in itertools.zip_longest(range(count), file):
                result = json.loads(line)
                error = max(error, abs(result["lower_bound"] / result["optimum"]["social_cost"] - 1))
                error = max(error, both_regimes_error(batch_case(seed), result)) if seed % 499 == 0 else error
        ours = summary(runs)
        each, shown = ours.seconds / count, f"{checked(f'batch of {count}', error):.0e}"
        row("commonlines batch", f"{count:,}", ours.seconds, 1e6 * each, round(ours.megabytes), shown, round(theirs.seconds / each))


def python() -> None:
    write(map(batch_case, range(100_000)))
    table, script = Path(SCRATCH.name, "results.csv"), Path(__file__).with_name("from_python.py")
    runs: dict[str, list[Measure]] = {}
    # In turn, so that a change in the machine's load falls on all alike.
    for _ in range(5):
        for name, path in (("`batch` to CSV", table), ("`batch` to JSON Lines", table.with_suffix(".jsonl"))):
            runs.setdefault(name, []).append(Measure(*timed(PRODUCT, "batch", INPUT, "--output", path), 0.0))
        _, megabytes = timed(sys.executable, "-B", script, INPUT, table)
        found = json.loads(OUTPUT.read_text())
        checked("batch from Python", found["error"])
        for name in ("batch(dicts)", "batch(dicts).to_frame()"):
            runs.setdefault(f"`{name}`", []).append(Measure(found[name], megabytes, 0.0))
    header("100,000 scenarios", "Time (s)", "Peak MB", "Over the command to CSV")
    command = summary(runs["`batch` to CSV"]).seconds
    for name, measures in runs.items():
        measure = summary(measures)
        row(name, measure.seconds, round(measure.megabytes), measure.seconds / command)


def quadratic() -> None:
    script, model = [sys.executable, "-B", Path(__file__).with_name("quadratic.py")], Path(SCRATCH.name, "model.mod")

    def solved(*command: object) -> tuple[Any, float]:
        _, megabytes = timed(*command)
        return json.loads(OUTPUT.read_text()), megabytes

    header("Family", "Variables", "`run` (s)", "Peak MB", "Clarabel (s)", "IPOPT (s)", "Difference", "`run` / Clarabel")
    ratios = []
    for family, size in itertools.product(["obstacle", "flow", "control", "portfolio"], [1000, 2000, 20_000]):
        timed(*script, "write", family, size, model)
        ours = summary([Measure(*timed(PRODUCT, "run", model, "--format", "json"), 0.0) for _ in range(3)])
        found = json.loads(OUTPUT.read_text())
        clarabel, ipopt = (solved(*script, name, family, size)[0] for name in ("clarabel", "ipopt"))
        error = checked(f"{family} {size}", abs(found["objective"] / clarabel["objective"] - 1))
        ratios.append(ours.seconds / clarabel["seconds"])
        times = ours.seconds, round(ours.megabytes), clarabel["seconds"], ipopt["seconds"]
        row(family, f"{found['variable_count']:,}", *times, f"{error:.0e}", ratios[-1])
    print(f"\nMedian of `run` / Clarabel: {median(ratios):.2f}")


if __name__ == "__main__":
    PARTS = {"strategies": strategies, "batch": batch, "python": python, "large": large, "quadratic": quadratic}
    if not set(sys.argv[1:]) <= set(PARTS):
        sys.exit(__doc__)
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
    if wrong_answers:
        sys.exit(f"wrong by more than {TOLERANCE}: {', '.join(wrong_answers)}")
