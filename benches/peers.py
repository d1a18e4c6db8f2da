"""Solves the scenarios of a JSON Lines file with one peer: peers.py SOLVER PROBLEM FILE.

Prints a line for each with the flows, and the seconds spent in set-up and in the solve.
"""

import json
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any

import casadi
import numpy as np
from numpy.typing import NDArray
from scipy import optimize, sparse

from scenarios import Scenario

Vector = NDArray[np.float64]
Solve = Callable[[], Vector]


class Data:
    """A scenario as arrays, with the start that the product's formulations get."""

    def __init__(self, case: Scenario) -> None:
        self.size = len(case["lines"])
        self.demand = case["demand"]
        self.times = np.array([line["travel_time"] for line in case["lines"]])
        self.nominal = np.array([line["frequency"] for line in case["lines"]])
        self.saturation = self.nominal * [line["capacity"] for line in case["lines"]]
        self.start = self.demand * self.saturation / self.saturation.sum()

    def frequencies(self, flows: Any) -> Any:
        return self.nominal * (1 - (flows / self.saturation) ** 0.5)

    def incidence(self) -> Any:
        """One row for each strategy and one column for each line."""
        masks = np.arange(1, 2**self.size)[:, None]
        return sparse.csc_matrix((masks >> np.arange(self.size)) & 1, dtype=float)


def ipopt(data: Data, problem: str) -> Solve:
    flows = casadi.MX.sym("v", data.size)
    frequencies = data.frequencies(flows)
    if problem == "strategy-flow":
        incidence = casadi.DM(data.incidence())
        others = casadi.MX.sym("h", incidence.size1())
        waits = others / (incidence @ frequencies)
        wait = casadi.sum1(waits)
        rows = casadi.vertcat(casadi.sum1(others) - data.demand, flows - frequencies * (incidence.T @ waits))
        first, lower = np.full(others.size1(), data.demand / others.size1()), np.zeros(data.size + 1)
    else:
        wait = others = casadi.MX.sym("alpha")
        rows = casadi.vertcat(casadi.sum1(flows) - data.demand, flows / frequencies - wait)
        first, lower = np.array([max(data.start / data.frequencies(data.start))]), np.r_[0, np.full(data.size, -np.inf)]
    # Relaxed bounds would let a flow go below zero, where the model is undefined.
    settings: dict[str, Any] = {"print_level": 0, "sb": "yes", "tol": 1e-9, "bound_relax_factor": 0}
    model = {"x": casadi.vertcat(flows, others), "f": casadi.dot(data.times, flows) + wait, "g": rows}
    solver = casadi.nlpsol("peer", "ipopt", model, {"ipopt": settings, "print_time": False, "show_eval_warnings": False})
    upper = np.r_[data.saturation, np.full(len(first), np.inf)]
    return lambda: solver(x0=np.r_[data.start, first], lbx=0, ubx=upper, lbg=lower, ubg=0)["x"].full()[: data.size, 0]


def trust_constr(data: Data, problem: str) -> Solve:
    """As in the paper: at most 4,000 iterations, tolerances of 1e-8, and no derivatives given."""
    size, is_strategy = data.size, problem == "strategy-flow"
    incidence = data.incidence() if is_strategy else None

    def waits(x: Vector) -> Any:
        return x[size:] if incidence is None else x[size:] / (incidence @ data.frequencies(x[:size]))

    def rows(x: Vector) -> Any:
        frequencies = data.frequencies(x[:size])
        return x[:size] / frequencies - (waits(x) if incidence is None else incidence.T @ waits(x))

    count = 2**size - 1 if is_strategy else 1
    first = data.demand / count if is_strategy else max(data.start / data.frequencies(data.start))
    carried = np.r_[np.full(size, not is_strategy), np.full(count, is_strategy)].astype(float)
    constraints = [
        optimize.LinearConstraint(carried, data.demand, data.demand),
        optimize.NonlinearConstraint(rows, 0 if is_strategy else -np.inf, 0),
    ]
    bounds = optimize.Bounds(0, np.r_[data.saturation * (1 - 1e-9), np.full(count, np.inf)], keep_feasible=True)
    return lambda: optimize.minimize(
        lambda x: data.times @ x[:size] + waits(x).sum(),
        np.r_[data.start, np.full(count, first)],
        method="trust-constr",
        bounds=bounds,
        constraints=constraints,
        options={"maxiter": 4000, "gtol": 1e-8, "xtol": 1e-8},
    ).x[:size]


def main(solver: str, problem: str, path: str) -> None:
    warnings.simplefilter("ignore")
    prepare = {"ipopt": ipopt, "trust-constr": trust_constr}[solver]
    # Loads the solver's libraries, so that neither time includes that.
    casadi.has_nlpsol("ipopt")
    with open(path, encoding="utf-8") as file:
        for line in file:
            began = time.perf_counter()
            solve = prepare(Data(json.loads(line)), problem)
            ready = time.perf_counter()
            flows = solve()
            print(json.dumps({"flows": flows.tolist(), "setup": ready - began, "solve": time.perf_counter() - ready}))


if __name__ == "__main__":
    main(*sys.argv[1:])
