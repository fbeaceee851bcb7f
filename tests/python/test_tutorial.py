import os
import re
import shutil
import sys

import pytest


def test_the_commands_of_the_tutorial_give_what_it_says(source, build, call, tmp_path):
    """A toml block is the study file, an sh block is run, and a text block is part of what that printed."""
    environment = os.environ | {"PATH": f"{build}:{os.environ['PATH']}"}
    shutil.copy(source / "configs/imports/toggle.xml", tmp_path)
    printed = ""
    compared = 0
    for kind, text in re.findall(r"^```(\w+)\n(.*?)^```", (source / "docs/tutorial.md").read_text(), re.S | re.M):
        if kind == "toml":
            (tmp_path / "rivals.toml").write_text(text)
        elif kind == "sh":
            printed = call("bash", "-ec", text, env=environment)
        else:
            assert all(" ".join(line.split()) in " ".join(printed.split()) for line in text.splitlines()), printed
            compared += 1
    assert compared >= 7


def test_the_python_example(source, call):
    printed = call(sys.executable, source / "examples/wells.py")
    assert printed.count("equilibrium") == 2
    assert abs(float(printed.split()[-1])) == pytest.approx(1, abs=0.05)
