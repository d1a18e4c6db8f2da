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


class Model:
    """(8) or (14) as one vectorised CasADi model, from the start that the product's formulations get."""

    def __init__(self, case: Scenario, problem: str) -> None:
        self.size, demand = len(case["lines"]), case["demand"]
        times = np.array([line["travel_time"] for line in case["lines"]])
        nominal = np.array([line["frequency"] for line in case["lines"]])
        saturation = nominal * [line["capacity"] for line in case["lines"]]
        load = demand / saturation.sum()
        flows = casadi.MX.sym("v", self.size)
        frequencies = nominal * (1 - (flows / saturation) ** 0.5)
        if problem == "strategy-flow":
            masks = np.arange(1, 2**self.size)[:, None]
            incidence = casadi.DM(sparse.csc_matrix((masks >> np.arange(self.size)) & 1, dtype=float))
            others = casadi.MX.sym("h", len(masks))
            waits = others / (incidence @ frequencies)
            wait = casadi.sum1(waits)
            self.rows = casadi.vertcat(casadi.sum1(others) - demand, flows - frequencies * (incidence.T @ waits))
            first, self.lower = np.full(len(masks), demand / len(masks)), np.zeros(self.size + 1)
        else:
            wait = others = casadi.MX.sym("alpha")
            self.rows = casadi.vertcat(casadi.sum1(flows) - demand, flows / frequencies - wait)
            first = np.array([max(saturation / nominal) * load / (1 - load**0.5)])
            self.lower = np.r_[0, np.full(self.size, -np.inf)]
        self.x, self.cost = casadi.vertcat(flows, others), casadi.dot(times, flows) + wait
        self.start, self.upper = np.r_[load * saturation, first], np.r_[saturation, np.full(len(first), np.inf)]


def ipopt(model: Model) -> Solve:
    # Relaxed bounds would let a flow go below zero, where the model is undefined.
    settings: dict[str, Any] = {"print_level": 0, "sb": "yes", "tol": 1e-9, "bound_relax_factor": 0}
    options: dict[str, Any] = {"ipopt": settings, "print_time": False, "show_eval_warnings": False}
    solver = casadi.nlpsol("peer", "ipopt", {"x": model.x, "f": model.cost, "g": model.rows}, options)
    return lambda: solver(x0=model.start, lbx=0, ubx=model.upper, lbg=model.lower, ubg=0)["x"].full()[: model.size, 0]


def trust_constr(model: Model) -> Solve:
    """With the paper's limit of 4,000 iterations and tolerances of 1e-8, and with exact derivatives."""
    duals = casadi.MX.sym("duals", model.rows.size1())

    def compiled(expression: Any, *more: Any) -> Callable[..., Any]:
        function: Any = casadi.Function("part", [model.x, *more], [expression])
        return lambda *arguments: function(*arguments).full().squeeze()

    curvature = compiled(casadi.hessian(casadi.dot(duals, model.rows), model.x)[0], duals)
    slopes = compiled(casadi.jacobian(model.rows, model.x))
    rows = optimize.NonlinearConstraint(compiled(model.rows), model.lower, 0, jac=slopes, hess=curvature)
    cost = compiled(model.cost)
    hessian, gradient = map(compiled, casadi.hessian(model.cost, model.x))
    return lambda: optimize.minimize(
        cost,
        model.start,
        jac=gradient,
        hess=hessian,
        method="trust-constr",
        bounds=optimize.Bounds(0, model.upper * (1 - 1e-9), keep_feasible=True),
        constraints=rows,
        options={"maxiter": 4000, "gtol": 1e-8, "xtol": 1e-8},
    ).x[: model.size]


def main(solver: str, problem: str, path: str) -> None:
    warnings.simplefilter("ignore")
    prepare = {"ipopt": ipopt, "trust-constr": trust_constr}[solver]
    # Loads the solver's libraries, so that neither time includes that.
    casadi.has_nlpsol("ipopt")
    with open(path, encoding="utf-8") as file:
        for line in file:
            began = time.perf_counter()
            solve = prepare(Model(json.loads(line), problem))
            ready = time.perf_counter()
            flows = solve()
            print(json.dumps({"flows": flows.tolist(), "setup": ready - began, "solve": time.perf_counter() - ready}))


if __name__ == "__main__":
    main(*sys.argv[1:])
