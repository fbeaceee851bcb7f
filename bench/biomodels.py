"""What it costs to answer published models as they come: 128 members, with 10% of doubt on every parameter.

biomodels.py PROGRAM FILE...    prints each file's seconds on one thread, compiling apart, and its share with a fate
"""

import json
import subprocess
import sys
from pathlib import Path

GOAL_SECONDS = 10
MOST_SECONDS = 40


def measure(program: str, path: str) -> tuple[float, str] | None:
    """The seconds and a remark. Nothing if the file is refused."""
    words = [program, "run", path, "--set", "parameters.*={around=0.1}", "--set", "samples=128"]
    words += ["--threads", "1", "--backend", "cpu", "--json", "--no-report"]
    try:
        done = subprocess.run(words, capture_output=True, text=True, check=False, timeout=MOST_SECONDS)
    except subprocess.TimeoutExpired:
        return MOST_SECONDS, "stopped unfinished"
    if done.returncode != 0:
        return None
    summary = json.loads(done.stdout)
    run = summary["run"]
    decided = sum(fate["fraction"] for fate in summary["fates"] if fate["kind"] not in ("undecided", "failed"))
    seconds = run["seconds"] - run["compile_seconds"]
    checks = (run["pilot_seconds"] + run["audit_seconds"]) / seconds
    remark = f"pilots and audit {checks:.0%}; {run['steps'] // 128:,} steps a member; {decided:.0%} have a fate"
    return seconds, remark


def main() -> None:
    times = []
    for path in sys.argv[2:]:
        found = measure(sys.argv[1], path)
        print(Path(path).name, "refused" if found is None else f"{found[0]:.1f} s: {found[1]}", flush=True)
        times += [] if found is None else [found[0]]
    print(f"{sum(seconds < GOAL_SECONDS for seconds in times)} of {len(times)} take under {GOAL_SECONDS} s")


if __name__ == "__main__":
    main()
