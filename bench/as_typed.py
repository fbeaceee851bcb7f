"""What a user waits for: after an edit, and on models as they are typed.

as_typed.py PROGRAM    prints seconds, each the least of several runs, with a cache of its own
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CONFIGS = Path(__file__).parent.parent / "configs"
REPEATS = 5


def run(program: str, study: Path, *settings: str) -> tuple[float, float]:
    """The seconds of the whole process, and those of integrating."""
    words = [program, "run", str(study), "--backend", "cpu", "--json", "--no-report"]
    began = time.perf_counter()
    done = subprocess.run(words + [f"--set={setting}" for setting in settings], capture_output=True, check=True)
    return time.perf_counter() - began, json.loads(done.stdout)["run"]["integrate_seconds"]


def edit_loop(program: str, folder: Path) -> None:
    text = (CONFIGS / "studies/pendulum.toml").read_text()
    study = folder / "edited.toml"

    def wait_for(edited: str) -> float:
        study.write_text(edited)
        return run(program, study, "samples=1000")[0]

    print(f"first run of 1,000 members: {wait_for(text):.2f} s")
    numbers = [text.replace("torque = 0.5", f"torque = 0.5{k + 1}") for k in range(REPEATS)]
    print(f"after changing a number: {min(map(wait_for, numbers)):.3f} s")
    equations = [text.replace("- sin(theta)", f"- sin(theta) - 0.01*sin(theta)^{k + 2}") for k in range(REPEATS)]
    print(f"after changing an equation: {min(map(wait_for, equations)):.2f} s")


def typed_models(program: str) -> None:
    names = ["magnets", "magnets-by-hand", "hill"]
    # In turns, so that a busy spell of the machine slows them all.
    rounds = [[run(program, CONFIGS / f"bench/{name}.toml")[1] for name in names] for _ in range(REPEATS)]
    for name, seconds in zip(names, zip(*rounds, strict=True), strict=True):
        print(f"integrating {name}: {min(seconds):.3f} s")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["SYNBASIN_CACHE"] = folder
        edit_loop(sys.argv[1], Path(folder))
        typed_models(sys.argv[1])


if __name__ == "__main__":
    main()
