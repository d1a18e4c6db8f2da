"""Helpers that the tests share."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
COMMAND = Path(sys.executable).with_name("commonlines")
# `.ci/run` names the program that cargo built, which shares no binary with the module.
PROGRAM = Path(os.environ.get("COMMONLINES_PROGRAM", COMMAND)).resolve()
REFERENCE = [json.loads(line) for line in (ROOT / "tests/reference/scenarios.jsonl").read_text().splitlines()]
PAPER = "data/paper-power.toml"
TOWN = "data/town.toml"
FEED = ("data/riverside", "2026-03-03", "07:00-09:00")

# With costs c, the optimum has x in proportion to 1 / c, and costs 1 / sum(1 / c).
SHARES = """
param n; param cost {1..n}; var x {1..n} >= 0;
minimize total: sum {i in 1..n} cost[i] * x[i]^2;
subject to one: sum {i in 1..n} x[i] = 1;
"""


def cli(*arguments, code=0, program=PROGRAM):
    done = subprocess.run([program, *map(str, arguments)], capture_output=True, text=True, check=False)
    assert done.returncode == code, done.stderr
    return done


def cli_json(*arguments, code=0):
    return json.loads(cli(*arguments, "--format", "json", code=code).stdout)


def untimed(value):
    if isinstance(value, dict):
        return {key: untimed(part) for key, part in value.items() if key != "seconds"}
    return [untimed(part) for part in value] if isinstance(value, list) else value


def stop(count=2, **keys):
    """Lines of rising travel time, at half their saturation."""
    lines = [{"travel_time": 0.25 + 0.5 * line / count, "frequency": 4 + line % 7} for line in range(count)]
    return {"capacity": 20, "demand": 10 * sum(line["frequency"] for line in lines), "lines": lines, **keys}


def blocks(page, kind):
    """The text of each code block whose first line starts with `kind`."""
    return re.findall(rf"^```{kind}[^\n]*\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE)


def python(code, *arguments):
    done = subprocess.run(
        [sys.executable, "-c", code, *arguments], capture_output=True, text=True, check=False, timeout=100
    )
    assert done.returncode == 0, done.stderr
    return done.stdout
