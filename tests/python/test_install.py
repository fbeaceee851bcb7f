import json
import subprocess

import pytest


def run_demo(call, prefix):
    study = prefix / "share/synbasin/studies/bistable.toml"
    summary = json.loads(call(prefix / "bin/synbasin", "run", study, "--set", "samples=20000", "--json", "-o", "out"))
    assert sorted(fate["fraction"] for fate in summary["fates"]) == pytest.approx([0.25, 0.75], abs=0.01)


def test_a_moved_tree_runs_and_links(source, build, call, tmp_path):
    call("cmake", "--install", build, "--prefix", "first")
    prefix = (tmp_path / "first").rename(tmp_path / "moved")
    run_demo(call, prefix)
    call("cmake", "-G", "Ninja", "-S", source / "examples/cpp", "-B", "wells", f"-DCMAKE_PREFIX_PATH={prefix}")
    call("cmake", "--build", "wells")
    assert "75.00%" in call("wells/wells")
    assert subprocess.run([tmp_path / "wells/wells", "solver.dt=0"], capture_output=True).returncode == 2


def test_the_debian_package_runs_and_asks_for_a_compiler(build, call, tmp_path):
    call("cpack", "--config", build / "CPackConfig.cmake")
    (package,) = tmp_path.glob("*.deb")
    depends = call("dpkg-deb", "--field", package, "Depends")
    assert all(name in depends for name in ["g++", "libtbb", "libfmt", "libpng"])
    call("dpkg-deb", "--extract", package, "root")
    run_demo(call, tmp_path / "root/usr")
