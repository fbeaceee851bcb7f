"""Whole jobs as users type them. Each figure is of one thread and one run, with the kernel cached.

whole_jobs.py PROGRAM
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"
import numpy as np
from scipy.integrate import solve_ivp

SPECIES = 80
STARTS = 200

COMMUNITY = f"""
equations = "n[i]' = n[i]*(1 - sum(j, A[i, j]*n[j]))"
indices = {{ i = {SPECIES}, j = "i" }}
samples = {STARTS}
parameters.A = {{ csv = "competition.csv" }}
initial.n = {{ uniform = [0.01, 0.5] }}
"""

OUTBREAK = """
equations = "S' = -b*S*I; E' = b*S*I - E/3; I' = E/3 - I/5; R' = I/5"
samples = 200_000
parameters.b = { lognormal = [-0.5, 0.15] }
initial = { S = 0.999, E = 0, I = 0.001, R = 0 }
solver.t_end = 60
outcomes.peak = "path_max(I)"
"""


def run_twice(program: str, study: Path, *settings: str) -> dict[str, Any]:
    """The `run` of the second summary, with the seconds of the whole process as `whole`."""
    words = [program, "run", str(study), "--threads=1", "--backend=cpu", "--json", *(f"--set={s}" for s in settings)]
    subprocess.run(words, capture_output=True, check=True)
    began = time.perf_counter()
    done = subprocess.run(words, capture_output=True, check=True)
    return {**json.loads(done.stdout)["run"], "whole": time.perf_counter() - began}


def community(program: str, folder: Path) -> None:
    generator = np.random.default_rng(7)
    overlap = generator.uniform(0.2, 1, (SPECIES, SPECIES))
    competition = (overlap + overlap.T) / 2
    np.fill_diagonal(competition, 1)
    np.savetxt(folder / "competition.csv", competition, delimiter=",")
    (folder / "community.toml").write_text(COMMUNITY)
    ours = run_twice(program, folder / "community.toml")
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


def outbreak(program: str, folder: Path) -> None:
    study = folder / "outbreak.toml"
    study.write_text(OUTBREAK)
    judged, plain = (run_twice(program, study, f"analysis.fates={fates}")["whole"] for fates in ("true", "false"))
    print(f"outbreak: {judged:.2f} s with fates, and {plain:.2f} s without")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        community(sys.argv[1], Path(scratch))
        outbreak(sys.argv[1], Path(scratch))
