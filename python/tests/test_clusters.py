"""The documented recipes for many machines, run as they are written."""

import json
import os
import runpy
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import commonlines
import pandas
from dask.distributed import Client

from support import COMMAND, REFERENCE, blocks, cli, stop


def documented_study():
    (text,) = blocks("docs/python.md", "python file=study.py")
    Path("study.py").write_text(text)
    return "study.py"


def test_the_dask_study_runs_as_a_script():
    subprocess.run([sys.executable, documented_study()], check=True, timeout=200)
    rows = pandas.read_csv("study.csv")
    assert rows["demand"].tolist() == list(range(100, 4100, 100)) and rows["agree"].all()


def test_the_dask_study_loses_nothing_when_one_of_two_workers_is_killed():
    study = runpy.run_path(documented_study())["study"]
    scenarios = [stop(8, name=f"at {demand}", demand=demand) for demand in range(5, 805, 5)]
    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as client, ThreadPoolExecutor(1) as thread:
        workers = client.run(os.getpid)
        victim = min(workers)
        running = thread.submit(study, client, scenarios, 5)
        # It must die with finished parts that only it holds, and with another in hand.
        while not (client.has_what().get(victim) and client.processing().get(victim)):
            assert not running.done(), running.result()
            time.sleep(0.005)
        os.kill(workers[victim], signal.SIGKILL)
        rows = running.result(timeout=200)
        assert len(workers) == 2 and victim not in client.nthreads()
    assert rows["agree"].all()
    pandas.testing.assert_frame_equal(rows, commonlines.batch(scenarios, verify=True).to_frame(), check_exact=True)


def test_the_gnu_parallel_recipe_gives_the_bytes_of_one_batch_and_may_be_repeated():
    recipe = [block for block in blocks("docs/batches.md", "sh") if block.startswith(("seq", "awk"))]
    assert len(recipe) == 2
    Path("scenarios").mkdir()
    small = [case["scenario"] for case in REFERENCE if len(case["scenario"]["lines"]) <= 6]
    for position, scenario in enumerate(small[:40]):
        Path(f"scenarios/{position}.json").write_text(json.dumps(scenario))
    expected = cli("batch", "scenarios", "--verify").stdout
    assert expected.count("\n") == 41
    environment = os.environ | {
        "PATH": f"{COMMAND.parent}{os.pathsep}{os.environ['PATH']}",
        "PARALLEL_HOME": os.getcwd(),
    }
    for _ in range(2):
        subprocess.run(["sh", "-ec", "".join(recipe)], env=environment, check=True, timeout=200)
        assert Path("results.csv").read_text() == expected
        Path("results.csv").unlink()
        Path("part-7.csv").unlink()
