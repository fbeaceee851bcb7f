"""Points a second and peak memory of basin maps, as whole processes with every core and a report.

maps.py PROGRAM [SECONDS]: a kind of map stops growing once it takes more than a quarter of SECONDS, by default 120.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

STUDIES = Path(__file__).parents[1] / "configs"
# Each study, whether it is refined, and the ends of its axes.
SMOOTH = {"x": '"-pi/3","pi/3"', "y": "-1,1"}
KINDS = {
    "smooth, refined": ("bench/wavy-map.toml", True, SMOOTH),
    "smooth": ("bench/wavy-map.toml", False, SMOOTH),
    "fractal, refined": ("studies/pendulum-wada.toml", True, {"theta": '"-pi","pi"', "v": "-4,4"}),
    "fractal": ("studies/pendulum-wada.toml", False, {"theta": '"-pi","pi"', "v": "-4,4"}),
}


def run(program: str, kind: str, side: int) -> tuple[float, str]:
    """The seconds, and the row of the table."""
    study, refines, axes = KINDS[kind]
    settings = [f"initial.{name}={{grid=[{ends},{side}]}}" for name, ends in axes.items()]
    settings.append(f"analysis.refine={json.dumps(refines)}")
    with tempfile.TemporaryDirectory() as folder:
        words = [program, "run", str(STUDIES / study), "-o", folder, *(f"--set={setting}" for setting in settings)]
        began = time.perf_counter()
        process = subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        usage = os.wait4(process.pid, 0)[2]
        seconds = time.perf_counter() - began
        integrated = json.loads(Path(folder, "summary.json").read_text())["map"]["integrated"] / side**2
        disk = sum(path.stat().st_size for path in Path(folder).rglob("*")) / 1e6
    cells = f"{integrated:.2%} | {seconds:.1f} | {side**2 / seconds:.2g} | {usage.ru_maxrss / 1e3:.0f} | {disk:.0f}"
    return seconds, f"| {kind} | {side} | {cells} |"


def main(program: str, limit: str = "120") -> None:
    print("| Map | Side | Integrated | Seconds | Points a second | Memory, MB | Disk, MB |")
    for kind in KINDS:
        run(program, kind, 512)  # compiles its kernel
        for side in (512, 2048, 8192, 32768):
            seconds, row = run(program, kind, side)
            print(row, flush=True)
            if seconds > float(limit) / 4:
                break


if __name__ == "__main__":
    main(*sys.argv[1:])
