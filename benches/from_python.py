"""Times the Python package's `batch` on dicts, and compares its table with the command's.

Usage: from_python.py SCENARIOS.jsonl RESULTS.csv. It prints seconds and the largest difference as JSON.
"""

import json
import sys
import time
from pathlib import Path

import commonlines
import pandas

if __name__ == "__main__":
    scenarios = [json.loads(line) for line in Path(sys.argv[1]).read_text(encoding="utf-8").splitlines()]
    began = time.perf_counter()
    batch = commonlines.batch(scenarios)
    solved = time.perf_counter()
    frame = batch.to_frame()
    framed = time.perf_counter()
    ours, theirs = (
        rows.loc[:, "price_of_anarchy":"lower_bound"].to_numpy() for rows in (frame, pandas.read_csv(sys.argv[2]))
    )
    error = float(abs(ours / theirs - 1).max())
    print(json.dumps({"batch(dicts)": solved - began, "batch(dicts).to_frame()": framed - began, "error": error}))
