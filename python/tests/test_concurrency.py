"""Jobs leave other threads running, end on Ctrl-C, and work in other processes."""

import multiprocessing
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import commonlines
import pytest

from support import COMMAND, PAPER, TOWN, stop

# Uninterrupted, each would take far longer than the test waits.
ENDLESS = {
    "verify": "commonlines.verify(stop(26), trace=True)",
    "solve": "commonlines.solve(stop(26), formulation='strategy-flow', trace=True)",
    "sweep a network": "started(); commonlines.sweep(TOWN, 100, 1400, 1_000_000)",
    "closed form": "scenario = commonlines.load(stop(50_000)); started(); commonlines.solve(scenario)",
    "refute": "commonlines.refute('arc-flow', cases=10**9, progress=started)",
    "batch": "commonlines.batch([stop(20)] * 10_000, verify=True, progress=started)",
    "an endless input": "started(); commonlines.batch(itertools.repeat(stop(300)))",
}


@pytest.mark.parametrize("name", ENDLESS)
def test_ctrl_c_ends_a_job_and_its_work_and_leaves_the_module_usable(name):
    code = f"""
import itertools, signal, sys, time
import commonlines
from support import PAPER, TOWN, stop
signal.signal(signal.SIGINT, signal.default_int_handler)
def started(*_): print("started", file=sys.stderr)
try:
    {ENDLESS[name]}
except KeyboardInterrupt:
    assert commonlines.verify(PAPER).agree
    while {name != "closed form"}:
        used = time.process_time()
        time.sleep(0.1)
        if time.process_time() - used < 0.005:
            break
    print("interrupted")
"""
    code = f"import sys; sys.path.append({str(Path(__file__).parent)!r})" + code
    with subprocess.Popen(
        [sys.executable, "-c", code], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as child:
        try:
            child.stderr.readline()
            time.sleep(0.2)
            child.send_signal(signal.SIGINT)
            printed, errors = child.communicate(timeout=20)
        finally:
            child.kill()
    assert (child.returncode, printed) == (0, "interrupted\n"), errors


def test_ctrl_c_ends_the_command_while_it_waits_for_input():
    def with_ctrl_c():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([COMMAND, "solve", "-"], preexec_fn=with_ctrl_c, **pipes) as child:  # noqa: PLW1509
        # More than a pipe holds, so the command is reading by the time that this returns.
        child.stdin.write(b"# comment\n" * 100_000)
        child.stdin.flush()
        child.send_signal(signal.SIGINT)
        assert child.wait(timeout=20) == -signal.SIGINT and not child.stderr.read()


def test_an_interrupted_batch_resumes_to_the_same_bytes():
    def interrupt(done, total):
        if done >= 10:
            raise KeyboardInterrupt

    scenarios, counts = [stop(6, demand=demand) for demand in range(1, 121)], []
    with pytest.raises(KeyboardInterrupt):
        commonlines.write_batch(scenarios, "out.csv", verify=True, progress=interrupt)
    assert not Path("out.csv").exists()
    tally = commonlines.write_batch(
        scenarios, "out.csv", verify=True, resume=True, progress=lambda *at: counts.append(at)
    )
    assert tally.solved == 120 and 0 < counts[0][0] < 120 and counts[-1] == (120, 120)
    commonlines.batch(scenarios, verify=True).save("whole.csv")
    assert Path("out.csv").read_bytes() == Path("whole.csv").read_bytes()


def test_other_threads_run_python_and_solve_during_a_solve():
    scenario, solves = commonlines.load(stop(26)), 0
    slow = threading.Thread(target=lambda: commonlines.solve(scenario, formulation="strategy-flow", time_limit=1.5))
    slow.start()
    while slow.is_alive():
        solves += commonlines.solve(PAPER).is_success
    assert solves > 20


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("method", ["threads", "fork", "spawn"])
def test_threads_and_processes_give_the_same_results_and_errors(method):
    scenarios = [PAPER, commonlines.load(TOWN), stop(9), "data/riverside.toml"] * 2
    expected = [commonlines.solve(scenario) for scenario in scenarios]
    pool = ThreadPoolExecutor(4) if method == "threads" else ProcessPoolExecutor(2, multiprocessing.get_context(method))
    with pool:
        assert list(pool.map(commonlines.solve, scenarios, timeout=60)) == expected
        assert pool.submit(commonlines.batch, scenarios).result(60) == commonlines.batch(scenarios)
        assert isinstance(pool.submit(commonlines.solve, {}).exception(60), commonlines.InputError)
