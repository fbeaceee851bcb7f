"""The GPU kit: its tarball, unpacked elsewhere, and the same objects on the stand-in for a GPU."""

import json
import os
import subprocess
import tarfile

import pytest


@pytest.fixture(scope="module")
def kit(source, build, tmp_path_factory):
    folder = tmp_path_factory.mktemp("a node")
    subprocess.run([source / "scripts/gpu-kit", build, folder / "kit.tar.gz"], check=True)
    assert (folder / "kit.tar.gz").stat().st_size < 40e6
    with tarfile.open(folder / "kit.tar.gz") as tarball:
        assert not [name for name in tarball.getnames() if "libcuda" in name]
    subprocess.run(["tar", "-xzf", "kit.tar.gz"], cwd=folder, check=True)
    return folder / "synbasin-gpu-kit"


def run(kit, out, *flags, **environment):
    done = subprocess.run([kit / "run", out, *flags], env=environment, cwd="/", capture_output=True, text=True)
    report = json.loads((out / "report.json").read_text())
    assert (done.returncode == 0) == (report["verdict"] == "passed"), done.stdout + done.stderr
    assert report["verdict"] in (out / "report.md").read_text().splitlines()[0]
    return {check["name"]: check for check in report["checks"]}


def statuses(checks):
    return {name: check["status"] for name, check in checks.items()}


def test_it_brings_its_own_libraries(kit):
    for program in ["run", "synbasin", "tests/gpu_tests"]:
        lines = subprocess.run(["ldd", kit / program], capture_output=True, text=True, check=True).stdout.splitlines()
        assert {line.split()[0] for line in lines if "=>" in line and str(kit) not in line} <= {
            "libc.so.6",
            "libm.so.6",
        }


def test_it_rehearses_the_main_job_with_an_empty_environment(kit, tmp_path):
    checks = run(kit, tmp_path, "--cpu", "--small", "--steps=1,2")
    assert list(statuses(checks).values()) == ["passed", "passed", "skipped", "skipped"]
    assert "bit for bit" in checks["the demo"]["summary"]


def test_it_fails_without_a_gpu(kit, tmp_path):
    cache = os.environ["SYNBASIN_CACHE"]
    checks = run(kit, tmp_path, CUDA_VISIBLE_DEVICES="", SYNBASIN_CACHE=cache)
    assert statuses(checks) == {"doctor": "failed"}
    assert "there is no GPU" in checks["doctor"]["summary"]
    environment = {"CUDA_VISIBLE_DEVICES": "", "SYNBASIN_NEEDS_GPU": "1"}
    assert subprocess.run([kit / "tests/gpu_tests"], env=environment, capture_output=True).returncode == 1


def test_it_keeps_to_its_time(kit, tmp_path):
    checks = run(kit, tmp_path, "--cpu", "--steps=1", "--minutes=0.005")
    assert "time ran out" in checks["the demo"]["summary"]


def test_the_main_job_and_the_peers_pass_on_the_stand_in(build, tmp_path):
    checks = run(
        build / "kit-on-stand-in", tmp_path, "--small", "--steps=1,4", SYNBASIN_CACHE=os.environ["SYNBASIN_CACHE"]
    )
    assert checks["the demo"]["figures"]["tested"]["backend"] == "cuda"
    by_hand = {name: status for name, status in statuses(checks).items() if "diffrax" not in name}
    assert list(by_hand.values()) == ["passed"] * 7, checks
