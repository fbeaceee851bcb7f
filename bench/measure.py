"""What the benchmarks that type their own studies have in common."""

import json
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]


def seconds_of(action: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        action()
        times.append(time.perf_counter() - began)
    return min(times)


def ask(command: str, study: str, *flags: str) -> Any:
    """The summary that the command gives for the text of a study, with its kernel optimised in full."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.toml").write_text(study)
        words = ["env", "SYNBASIN_KERNEL=full", str(ROOT / "build/synbasin"), command, "study.toml", "--json", *flags]
        return json.loads(subprocess.run([*words, "--backend=cpu"], cwd=folder, capture_output=True, check=True).stdout)
