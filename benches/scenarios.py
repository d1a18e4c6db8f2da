"""Seeded scenarios for the benchmark, and a check of answers that shares no code with the product.

Every line has the power model with beta 0.5, for which w has a closed form.
"""

import math
import random
from typing import TypedDict

LOADS = (0.2, 0.35, 0.5, 0.65, 0.8)


class Line(TypedDict):
    travel_time: float
    frequency: float
    capacity: int


class Scenario(TypedDict):
    name: str
    demand: float
    model: str
    beta: float
    lines: list[Line]


def saturation(line: Line) -> float:
    return line["frequency"] * line["capacity"]


def scenario(size: int, seed: int) -> Scenario:
    draw = random.Random(1_000_003 * size + seed)
    lines = [
        Line(
            travel_time=round(draw.uniform(0.2, 1.0), 6),
            frequency=round(draw.uniform(3, 20), 2),
            capacity=draw.choice([40, 60, 90, 150]),
        )
        for _ in range(size)
    ]
    demand = round(LOADS[seed % len(LOADS)] * sum(map(saturation, lines)), 3)
    return Scenario(name=f"{size}-{seed}", demand=demand, model="power", beta=0.5, lines=lines)


def frequency(line: Line, flow: float) -> float:
    return line["frequency"] * (1 - math.sqrt(max(flow, 0) / saturation(line)))


def cost(case: Scenario, flows: list[float]) -> float:
    """Equation (25)."""
    pairs = list(zip(case["lines"], flows))
    return sum(line["travel_time"] * v for line, v in pairs) + max(v / frequency(line, v) for line, v in pairs)


def least_cost(case: Scenario) -> float:
    """Problem (15) by ternary search in alpha: for a given alpha, the fastest lines fill first."""
    lines = sorted(case["lines"], key=lambda line: line["travel_time"])

    def total(log_alpha: float) -> float:
        alpha = math.exp(log_alpha)
        left, value = case["demand"], alpha
        for line in lines:
            root = 2 / (1 + math.sqrt(1 + 4 * line["capacity"] / alpha))
            flow = min(left, saturation(line) * root * root)
            left, value = left - flow, value + line["travel_time"] * flow
        return value if left <= 0 else math.inf

    low, high = -10.0, 20.0
    for _ in range(100):
        third = (high - low) / 3
        if total(low + third) < total(high - third):
            high -= third
        else:
            low += third
    return total(high)


def optimum_error(case: Scenario, flows: list[float]) -> float:
    """The larger of the relative errors in cost and in carried demand."""
    return max(abs(cost(case, flows) / least_cost(case) - 1), abs(sum(flows) / case["demand"] - 1))


def equilibrium_error(case: Scenario, flows: list[float]) -> float:
    """The relative gap between the cost and the demand times the least strategy time."""
    rate, riding, least = 0.0, 1.0, math.inf
    for line, flow in sorted(zip(case["lines"], flows), key=lambda pair: pair[0]["travel_time"]):
        rate += frequency(line, flow)
        riding += line["travel_time"] * frequency(line, flow)
        least = min(least, riding / rate)
    return abs(1 - case["demand"] * least / cost(case, flows))
