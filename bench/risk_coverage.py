"""How often the 95% intervals of `risk` hold the truth, on problems with exact answers.

risk_coverage.py [SEEDS]
"""

import math
import statistics
import sys

from measure import ask


def tail(score: float) -> float:
    return math.erfc(score / math.sqrt(2)) / 2


def gamma_tail(shape: int, level: float) -> float:
    return math.exp(-level) * sum(level**k / math.factorial(k) for k in range(shape))


NORMAL = "{ normal = [0, 1] }"
HIDDEN = "max(i, if(i == 1, 0.01*a[i] + if(a[i] > 4.5, 9, 0), a[i] - 0.5))"

# Each has so many inputs of one law, a quantity, the level that it must pass, and the probability of that.
PROBLEMS = {
    "plane": (3, NORMAL, "sum(i, a[i])", 7 * math.sqrt(3), tail(7)),
    "sphere": (6, NORMAL, "sum(i, a[i]^2)", 50, gamma_tail(3, 25)),
    "eight ways": (4, NORMAL, "max(i, abs(a[i]))", 5.5, -math.expm1(4 * math.log1p(-2 * tail(5.5)))),
    "no warning": (2, NORMAL, HIDDEN, 5, tail(4.5) + tail(5.5)),
    "gamma": (4, "{ gamma = [1, 1] }", "sum(i, a[i])", 32, gamma_tail(4, 32)),
    "corner": (4, "{ uniform = [0, 1] }", "sum(i, a[i])", 3.99, 1e-8 / 24),
    "100 inputs": (100, NORMAL, "sum(i, a[i])", 60, tail(6)),
    "dice": (12, "{ integers = [1, 6] }", "sum(i, a[i])", 71.5, 6**-12),
}


def main() -> None:
    seeds = range(1, 1 + (int(sys.argv[1]) if len(sys.argv) > 1 else 24))
    for name, (inputs, law, quantity, level, truth) in PROBLEMS.items():
        study = f"""
        equations = "u' = {quantity}"
        indices.i = {inputs}
        parameters.a = {law}
        initial.u = 0
        solver = {{ dt = 1, t_end = 1 }}
        """
        found = [ask("risk", study, f"--of=u > {level}", f"--set=seed={seed}") for seed in seeds]
        held = sum(one["ci95"][0] <= truth <= one["ci95"][1] for one in found)
        ratios = [one["probability"] / truth for one in found]
        print(f"{name}, {truth:.2g}: {held} of {len(seeds)} hold it;", end=" ")
        print(f"estimates over the truth {statistics.mean(ratios):.3f}, sd {statistics.stdev(ratios):.3f}", flush=True)


if __name__ == "__main__":
    main()
