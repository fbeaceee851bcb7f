"""Optional packages, installed when a benchmark first needs them."""

import subprocess
import sys


def install(package: str) -> str:
    """Returns why it cannot be installed, or nothing."""
    words = [sys.executable, "-m", "pip", "install", "--quiet", "--only-binary", ":all:", package]
    done = subprocess.run(words, capture_output=True, text=True)
    errors = [line for line in done.stderr.splitlines() if line.startswith("ERROR")]
    return "" if done.returncode == 0 else (errors or ["pip failed"])[0]
