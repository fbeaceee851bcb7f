"""Random models whose basins are known, each written in a disguise that must change no member's fate.

known_basins.py PROGRAM FIRST LAST    tries those seeds, and prints each study that is not right
"""

import csv
import json
import math
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from seeds import try_seeds

MEMBERS = 200
KINDS = ["equilibrium", "cycle", "quasiperiodic", "chaotic"]


@dataclass
class Start:
    state: list[float]
    basin: int = 0
    kind: str = "equilibrium"


@dataclass
class Block:
    """Equations in variables of its own and in T, the time. `draw` keeps clear of every boundary."""

    rates: dict[str, str]
    draw: Callable[[random.Random], Start]


def between_wells(edges: list[float], draw: Callable[[random.Random], float]) -> Callable[[random.Random], Start]:
    def start(rng: random.Random) -> Start:
        while True:
            value = draw(rng)
            if all(abs(value - edge) > 0.05 for edge in edges):
                return Start([value], sum(value > edge for edge in edges))

    return start


def either_side_of_the_diagonal(rng: random.Random) -> Start:
    low = rng.uniform(0.05, 2)
    pair = [low, low + rng.uniform(0.1, 2)]
    side = rng.randrange(2)
    return Start(pair[::-1] if side else pair, side)


def in_box(kind: str, *sides: tuple[float, float]) -> Callable[[random.Random], Start]:
    return lambda rng: Start([rng.uniform(*side) for side in sides], 0, kind)


def among_rings(rng: random.Random) -> Start:
    basin = rng.randrange(3)
    radius = math.sqrt(rng.uniform(*[(0.05, 0.4), (0.6, 1.4), (1.6, 2.5)][basin]))
    angle = rng.uniform(0, 2 * math.pi)
    return Start([radius * math.cos(angle), radius * math.sin(angle)], basin, "cycle" if basin else "equilibrium")


def ring(x: str, y: str, growth: str, speed: str) -> dict[str, str]:
    growth = growth.replace("R", f"({x}^2 + {y}^2)")
    return {x: f"{growth}*{x} - {speed}*{y}", y: f"{growth}*{y} + {speed}*{x}"}


RESTING = [
    Block({"a": "-a*(a^2 - 1)*(a^2 - 4)/8"}, between_wells([-1, 1], lambda rng: rng.uniform(-2.5, 2.5))),
    Block({"a": "-sin(pi*a)"}, between_wells([-3, -1, 1, 3], lambda rng: rng.uniform(-3.9, 3.9))),
    Block({"a": "5*a^2/(4 + a^2) - a"}, between_wells([1], lambda rng: 10 ** rng.uniform(-2, 6))),
    Block({"a": "4/(1 + b^2) - a", "b": "4/(1 + a^2) - b"}, either_side_of_the_diagonal),
    Block({"a": "a*(1 - a - 2*b)", "b": "b*(1 - b - 2*a)"}, either_side_of_the_diagonal),
]
MOVING = [
    Block({"p": "-0.3*p + 2*q", "q": "-2*p - 0.3*q"}, in_box("equilibrium", (-3, 3), (-3, 3))),
    Block({"p": "1 - 4*p + p^2*q", "q": "3*p - p^2*q"}, in_box("cycle", (1.5, 3), (0.5, 2.5))),
    Block({"p": "q", "q": "-p - 0.5*q + 0.1*cos(2*T)"}, in_box("cycle", (-5, 5), (-5, 5))),
    Block(ring("p", "q", "-2*(R - 0.5)*(R - 1)*(R - 1.5)*(R - 2)", "1"), among_rings),
    Block(
        ring("p", "q", "(1 - R)", "1") | ring("r", "s", "(1 - R)", "1.618034"),
        in_box("quasiperiodic", *[(0.2, 1.2)] * 4),
    ),
    Block(
        {"p": "10*(q - p)", "q": "p*(35 - r) - q", "r": "p*q - 8/3*r"},
        in_box("chaotic", (1, 9), (-9, 9), (10, 40)),
    ),
]
# Driven by the model, and driving nothing: a rate, and the largest start.
PASSIVE = {
    "follower": ("3 + p/50 - follower", 1e4),
    "fading": ("-2*fading", 1),
    "dust": ("(a + 0.1) - a - 0.1 - dust", 0),
    "quick": ("2e4*(a - quick)", 1),
}


@dataclass
class Case:
    study: str
    table: list[list[float | str]]
    truth: list[tuple[tuple[int, ...], str]]


def make_case(seed: int) -> Case:
    rng = random.Random(seed)
    blocks = [rng.choice(RESTING), rng.choice(MOVING)]
    rates = {name: rate for block in blocks for name, rate in block.rates.items()}
    names = list(rates)
    passive = {name: spec for name, spec in PASSIVE.items() if rng.random() < 0.3}
    pace = rng.choice([1, 1, 1e-2, 1e4])
    # What is written is unit * (x + shift + mix * the variable before).
    units = [10.0 ** rng.randint(-18, 24) for _ in names] if rng.random() < 0.5 else [1.0] * len(names)
    shifts = [rng.choice([0, -7, 300, 1e6]) for _ in names] if rng.random() < 0.5 else [0] * len(names)
    mixes = [0.0] + [round(rng.uniform(-1, 1), 2) * (rng.random() < 0.3) for _ in names[1:]]
    # A speed of the first block moves no boundary.
    speed = rng.choice(["1", "1", "{ uniform = [0.7, 1.3] }", "{ values = [0.8, 1.2] }"])

    lines = [f"T = {pace}*t"]
    for k, name in enumerate(names):
        before = names[k - 1]
        lines += [
            f"{name} = w_{name}/{units[k]} - ({shifts[k]}) - ({mixes[k]})*{before if k else 0}",
            f"f_{name} = {'speed*' if name in blocks[0].rates else ''}({rates[name]})",
            f"w_{name}' = {pace * units[k]}*(f_{name} + ({mixes[k]})*f_{before})",
        ]
    lines += [f"{name}' = {pace}*({rate})" for name, (rate, _) in passive.items()]
    rng.shuffle(lines)

    columns = [f"w_{name}" for name in names] + list(passive)
    table: list[list[float | str]] = [[*columns]]
    truth = []
    for _ in range(MEMBERS):
        starts = [block.draw(rng) for block in blocks]
        x = [value for start in starts for value in start.state]
        written = [units[k] * (x[k] + shifts[k] + mixes[k] * x[k - 1]) for k in range(len(x))]
        table.append([*written, *(rng.uniform(0, most) for _, most in passive.values())])
        truth.append((tuple(start.basin for start in starts), max((start.kind for start in starts), key=KINDS.index)))

    method = "auto" if "quick" in passive else rng.choice(["auto", "rk4", "tsit5", "taylor", "rosenbrock"])
    study = [
        'equations = """',
        *lines,
        '"""',
        f'table = "starts.csv"\nseed = {seed}\n[parameters]\nspeed = {speed}\n[initial]',
        *(f"{name} = 0" for name in columns),
        f'[solver]\nmethod = "{method}"\nt_end = {500 / pace}',
        f"dt = {0.01 / pace}" if method == "rk4" else "",
    ]
    return Case("\n".join(study) + "\n", table, truth)


def faults_of(program: str, seed: int) -> list[str]:
    """What is wrong with the answer. More than one member in fifty undecided counts too."""
    case = make_case(seed)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "study.toml").write_text(case.study)
        with (folder / "starts.csv").open("w") as file:
            csv.writer(file).writerows(case.table)
        words = [program, "run", "study.toml", "--json", "--no-report", "--save-members=csv", "-o", "out"]
        done = subprocess.run(words, cwd=folder, capture_output=True, text=True, check=False)
        if done.returncode != 0:
            return [done.stderr]
        with (folder / "out/members.csv").open() as file:
            members = list(csv.DictReader(file))
    summary = json.loads(done.stdout)
    fates = {fate["id"]: fate for fate in summary["fates"]}
    column = str(case.table[0][0])
    truth = {row[0]: known for row, known in zip(case.table[1:], case.truth, strict=True)}
    found = [(truth[float(member[f"inputs.{column}"])], int(member["fate"])) for member in members]
    decided = [(known, fate) for known, fate in found if fates[fate]["kind"] != "undecided"]
    pairs = set(decided)
    faults = {f"{kind} called {fates[fate]['kind']}" for (_, kind), fate in pairs if fates[fate]["kind"] != kind}
    checks = {
        "an attractor is split": len({known for known, _ in pairs}) < len(pairs),
        "two attractors are joined": len({fate for _, fate in pairs}) < len(pairs),
        "an attractor is called unstable": any(fates[fate].get("stable") is False for _, fate in pairs),
        "the audit doubts an identity": any(summary["audit"]["identity"][key] for key in ("mixed", "split")),
        f"{len(found) - len(decided)} undecided": len(decided) < 0.98 * len(found),
    }
    return sorted(faults | {fault for fault, is_there in checks.items() if is_there})


if __name__ == "__main__":
    sys.exit(try_seeds(faults_of, lambda seed: make_case(seed).study))
