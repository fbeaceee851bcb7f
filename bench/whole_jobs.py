"""Whole jobs as users type them. Each figure is of one thread and one run, with the kernel cached.

whole_jobs.py PROGRAM
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"
import numpy as np
from scipy.integrate import solve_ivp

STUDIES = Path(__file__).parent.parent / "configs/bench"
# As community.toml has them.
SPECIES = 80
STARTS = 200


def run_twice(program: str, study: Path, *settings: str) -> dict[str, Any]:
    """The `run` of the second summary, with the seconds of the whole process as `whole`."""
    words = [program, "run", str(study), "--threads=1", "--backend=cpu", "--json", *(f"--set={s}" for s in settings)]
    subprocess.run(words, capture_output=True, check=True)
    began = time.perf_counter()
    done = subprocess.run(words, capture_output=True, check=True)
    return {**json.loads(done.stdout)["run"], "whole": time.perf_counter() - began}


def community(program: str) -> None:
    generator = np.random.default_rng(7)
    labels = np.arange(1, SPECIES + 1)
    competition = 0.6 + 0.4 * np.sin(7 * np.outer(labels, labels)) + 0.5 * np.eye(SPECIES)
    ours = run_twice(program, STUDIES / "community.toml")
    # The peer works in logarithms, with the exact Jacobian. It stops at a fixed time, and names no fate.
    began = time.perf_counter()
    for start in generator.uniform(0.01, 0.5, (STARTS, SPECIES)):
        solve_ivp(
            lambda _, logs: 1 - competition @ np.exp(np.minimum(logs, 5)),
            (0, 5000),
            np.log(start),
            "LSODA",
            jac=lambda _, logs: -competition * np.exp(np.minimum(logs, 5)),
            rtol=1e-7,
            atol=1e-9,
        )
    theirs = time.perf_counter() - began
    print(
        f"community: {ours['whole']:.2f} s, of which {ours['integrate_seconds']:.2f} s integrating and "
        f"{ours['audit_seconds']:.2f} s in the audit; LSODA takes {theirs:.2f} s"
    )


def outbreak(program: str) -> None:
    study = STUDIES / "outbreak.toml"
    judged, plain = (run_twice(program, study, f"analysis.fates={fates}")["whole"] for fates in ("true", "false"))
    print(f"outbreak: {judged:.2f} s with fates, and {plain:.2f} s without")


if __name__ == "__main__":
    community(sys.argv[1])
    outbreak(sys.argv[1])
