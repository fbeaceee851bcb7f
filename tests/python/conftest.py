import os
import subprocess
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def source():
    return Path(__file__).parents[2]


@pytest.fixture(scope="session")
def build():
    return Path(os.environ["SYNBASIN_BUILD"])


@pytest.fixture
def call(tmp_path):
    """Runs a program in an empty folder, and returns what it printed."""

    def run(*words, **options):
        done = subprocess.run(list(map(str, words)), cwd=tmp_path, capture_output=True, text=True, **options)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run
