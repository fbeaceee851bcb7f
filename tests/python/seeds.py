"""The command line of the generators of models with known answers: PROGRAM FIRST_SEED END_SEED."""

import sys
from collections.abc import Callable
from pathlib import Path


def try_seeds(faults_of: Callable[[str, int], list[str]], study_of: Callable[[int], str]) -> int:
    program, seeds = str(Path(sys.argv[1]).resolve()), range(int(sys.argv[2]), int(sys.argv[3]))
    wrong = 0
    for seed in seeds:
        if faults := faults_of(program, seed):
            wrong += 1
            print(f"seed {seed}: {'; '.join(faults)}\n{study_of(seed)}", flush=True)
    print(f"{len(seeds) - wrong} of {len(seeds)} are right")
    return 1 if wrong else 0
