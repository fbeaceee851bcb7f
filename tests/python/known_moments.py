"""Random diffusions whose first two moments are known, in units, origins and paces that must change neither.

known_moments.py PROGRAM FIRST LAST    tries those seeds, and prints each study that is not right
"""

import json
import math
import random
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from seeds import try_seeds

MEMBERS = 10_000


class Case(NamedTuple):
    study: str
    mean: float
    square: float


def exact_moments(level: float, variance: tuple[float, float, float], start: float, time: float) -> tuple[float, float]:
    """Of du = (level - u) dt + sqrt(a + b u + c u^2) dW, a Pearson diffusion, whose moments obey linear equations."""
    a, b, c = variance
    decay, gain, gap = 2 - c, 2 * level + b, start - level
    square = start**2 * math.exp(-decay * time) + (a + gain * level) * -math.expm1(-decay * time) / decay
    square += gain * gap * (math.exp(-time) - math.exp(-decay * time)) / (decay - 1)
    return level + gap * math.exp(-time), square


def make_case(seed: int) -> Case:
    rng = random.Random(seed)
    level, start, time = rng.uniform(0.02, 0.6), rng.uniform(0.01, 0.9), rng.choice([0.3, 1, 5])
    s = rng.choice([0.1, 0.5, 2, 6])
    noise, variance = rng.choice(
        [
            (f"sqrt({s}*u)*w", (0, s, 0)),
            (f"sqrt({s / 4}*u)*w - sqrt({3 * s / 4}*abs(u))*v", (0, s, 0)),
            (f"sqrt({s}*(u - u^2))*w", (0, s, -s)),
            (f"({s}*u)^0.5*sqrt(1 - u)*w", (0, s, -s)),
            (f"sqrt({s}*u + 0.3*u^2)*w", (0, s, 0.3)),
            (f"sqrt({s} + 0.3*u^2)*w", (s, 0, 0.3)),
            (f"{math.sqrt(s)}*w + 0.5*u*v", (s, 0, 0.25)),
        ]
    )
    unit, origin = 10.0 ** rng.choice([0, 0, -18, -6, 9, 24]), rng.choice([0, 0, -2, 1e5])
    pace, sign = rng.choice([1, 1e-4, 1e3]), rng.choice([1, -1])
    study = f'''equations = """
u = {sign}*x/{unit} - ({origin})
x' = {sign * unit}*({pace}*({level} - u) + {math.sqrt(pace)}*({noise}))
"""
noise = {json.dumps(["w", "v"] if "v" in noise else ["w"])}
samples = {MEMBERS}
seed = {seed}
initial.x = {sign * unit * (start + origin)}
solver.t_end = {time / pace}
outcomes = {{ mean = "u", square = "u^2" }}
'''
    return Case(study, *exact_moments(level, variance, start, time))


def faults_of(program: str, seed: int) -> list[str]:
    """A moment is wrong if it is more than four and a half standard errors off."""
    case = make_case(seed)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.toml").write_text(case.study)
        done = subprocess.run([program, "run", "study.toml", "--json"], cwd=folder, capture_output=True, text=True)
    if done.returncode != 0:
        return [done.stderr]
    summary = json.loads(done.stdout)
    faults = [f"a fate is {fate['kind']}" for fate in summary["fates"] if fate["kind"] != "equilibrium"]
    faults += summary["audit"]["biases"]
    for name, exact in (("mean", case.mean), ("square", case.square)):
        found = summary["outcomes"][name]
        if found["members"] != MEMBERS or abs(found["mean"] - exact) > 4.5 * found["sd"] / math.sqrt(MEMBERS):
            faults.append(f"the {name} is {found.get('mean')}, and not {exact}")
    return faults


if __name__ == "__main__":
    sys.exit(try_seeds(faults_of, lambda seed: make_case(seed).study))
