"""Each way to build and install that the docs give, as written, from a fresh clone."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest

COMMANDS = {
    "make",
    "make && cmake --install build --prefix DIR",
    "make package",
    "scripts/setup build && pip install .",
    "pip install git+URL",
    "make wheel",
}


@pytest.fixture(scope="module")
def clone(source, tmp_path_factory):
    """Of the work tree as it stands."""
    folder = tmp_path_factory.mktemp("fresh") / "clone"
    shutil.copytree(source, folder, ignore=shutil.ignore_patterns("build*", "dist", "results", ".git", "__pycache__"))
    commit = "git init -q && git add -A && git -c user.name=test -c user.email=test@invalid commit -qm clone"
    subprocess.run(commit, shell=True, cwd=folder, check=True)
    subprocess.run([sys.executable, "-m", "venv", folder.parent / "venv"], check=True)
    return folder


@pytest.fixture
def shell(source, clone):
    """The compiler's cache only saves time: each command still decides what is to be built."""
    environment = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "MAKEFLAGS")}
    environment |= {f"CMAKE_{kind}_COMPILER_LAUNCHER": source / "scripts/cached-compile" for kind in ("CXX", "CUDA")}
    environment.setdefault("CXX", "c++")  # pip would name the same compiler otherwise, and miss the cache
    environment |= {"SKBUILD_BUILD_DIR": "build-wheel", "PATH": f"{clone.parent}/venv/bin:{os.environ['PATH']}"}

    def run(command):
        done = subprocess.run(command, shell=True, cwd=clone, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


def run_demo(call, prefix):
    study = prefix / "share/synbasin/studies/bistable.toml"
    summary = json.loads(call(prefix / "bin/synbasin", "run", study, "--set", "samples=20000", "--json", "-o", "out"))
    assert sorted(fate["fraction"] for fate in summary["fates"]) == pytest.approx([0.25, 0.75], abs=0.01)


def test_these_are_the_commands_of_the_docs(source):
    rows = re.findall(r"^\|.*\|(.*)\|$", (source / "docs/programming.md").read_text().split("## Python")[0], re.M)
    assert {words for row in rows for words in re.findall(r"`((?:make|pip|scripts)[^`]*)`", row)} == COMMANDS


def test_a_moved_tree_runs_and_links(source, shell, call, tmp_path):
    shell(f"make && cmake --install build --prefix {tmp_path / 'first'}")
    prefix = (tmp_path / "first").rename(tmp_path / "moved")
    run_demo(call, prefix)
    call("cmake", "-G", "Ninja", "-S", source / "examples/cpp", "-B", "wells", f"-DCMAKE_PREFIX_PATH={prefix}")
    call("cmake", "--build", "wells")
    assert "75.00%" in call("wells/wells")
    assert subprocess.run([tmp_path / "wells/wells", "solver.dt=0"], capture_output=True).returncode == 2


def test_the_debian_package_runs_and_asks_for_a_compiler(clone, shell, call, tmp_path):
    shell("make package")
    (package,) = clone.glob("build/*.deb")
    depends = call("dpkg-deb", "--field", package, "Depends")
    assert all(name in depends for name in ["g++", "libtbb", "libfmt", "libpng"])
    call("dpkg-deb", "--extract", package, "root")
    run_demo(call, tmp_path / "root/usr")


@pytest.mark.parametrize("command", ["scripts/setup build && pip install .", "pip install git+URL"])
def test_pip_gives_the_package_and_the_command(clone, shell, command):
    shell("pip uninstall -y synbasin && " + command.replace("URL", clone.as_uri()))
    assert shell("python examples/wells.py").count("equilibrium") == 2
    assert "equilibrium" in shell("synbasin run configs/imports/toggle.xml -o ../toggle --overwrite")


def test_the_wheel_brings_its_own_libraries(shell):
    shell("pip uninstall -y synbasin && make wheel && pip install dist/*.whl")
    assert shell("python examples/wells.py").count("equilibrium") == 2
    for command in ["synbasin models configs/imports/toggle.xml", "python -c 'import synbasin'"]:
        loaded = re.findall(
            r"calling init: (.*/lib(?:fmt|tbb|png|sbml|xml2).*)", shell(f"LD_DEBUG=libs {command} 2>&1")
        )
        assert len(loaded) >= 5 and all("synbasin.libs" in path for path in loaded)
