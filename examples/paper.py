"""Redraws Table 1 and the price of anarchy of section 5.2 of Orlando, Degano and Lotito (arXiv 2405.15631).

Usage: python examples/paper.py [FIGURE.svg | FIGURE.png]
"""

import sys

import commonlines

SCENARIO = {
    "name": "Two lines, power model",
    "demand": 100,
    "model": "power",
    "beta": 0.2,
    "capacity": 20,
    "lines": [{"travel_time": "15 min", "frequency": 16}, {"travel_time": "30 min", "frequency": 10}],
}


def print_table() -> None:
    result = commonlines.solve(SCENARIO)
    selfish, best = result.equilibrium, result.optimum
    print(f"{'Table 1':<12}{'Equilibrium':>12}{'Optimum':>12}")
    for line, selfish_flow, best_flow in zip(result.lines, selfish.flows, best.flows):
        print(f"{'v' + line:<12}{selfish_flow:>12.2f}{best_flow:>12.2f}")
    print(f"{'Social cost':<12}{selfish.social_cost:>12.3f}{best.social_cost:>12.3f}")
    print(f"\nPrice of anarchy: {result.price_of_anarchy:.3f}")
    print(commonlines.verify(SCENARIO).verdict)


def draw_figure(path: str) -> None:
    sweep = commonlines.sweep(SCENARIO, 1, 160, points=160)
    sweep.figures["price-of-anarchy"].save(path)
    (costly,) = sweep.ranges
    print(f"\nThe price of anarchy exceeds 1 from {costly.from_:.2f} to {costly.to:.2f}", end=", ")
    print(f"and peaks at {sweep.peak.demand:.2f}. Wrote {path}.")


if __name__ == "__main__":
    print_table()
    draw_figure(sys.argv[1] if len(sys.argv) > 1 else "price-of-anarchy.svg")
