"""The product as users get it: built from a copy of the sources, and installed outside the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import zipfile
from pathlib import Path

import pytest
from uv import find_uv_bin

from support.days import ROOT

pytestmark = pytest.mark.xdist_group("packaging")

PACKAGES = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
STAGES = [package.removeprefix("nemsettle.") for package in PACKAGES]


def call(*command, cwd=None):
    environment = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "NEMSETTLE_LEDGER")}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    return done.stdout


def uv(*arguments):
    return call(find_uv_bin(), *arguments, "--offline", "--no-cache", "--no-config")


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    copy = tmp_path_factory.mktemp("repository")
    for stage in STAGES:
        shutil.copytree(ROOT / stage, copy / stage, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    if not shutil.which("git") and os.environ.get("CI") != "true":
        pytest.skip("git is not installed")
    git = ("git", "-c", "user.name=nemsettle", "-c", "user.email=tests@localhost", "-c", "commit.gpgsign=false")
    for step in (["init"], ["add", "."], ["commit", "-m", "Sources"]):
        call(*git, *step, cwd=copy)
    return copy


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    out = tmp_path_factory.mktemp("wheel")
    uv("build", "--wheel", "--no-build-isolation", "--python", sys.executable, "--out-dir", out, repository)
    (built,) = out.glob("*.whl")
    return built


def test_every_folder_of_source_is_a_listed_stage():
    assert {path.parent.name for path in ROOT.glob("*/__init__.py")} == set(STAGES)


def test_wheel_holds_every_file_of_every_stage_and_nothing_else(wheel):
    sources = {
        f"nemsettle/{path.relative_to(ROOT).as_posix()}"
        for stage in STAGES
        for path in (ROOT / stage).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts and not path.name.startswith(".")
    }
    assert {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name} == sources


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_demo_runs_installed_outside_the_checkout(source, wheel, repository, tmp_path):
    python = tmp_path / "venv" / "bin" / "python"
    uv("venv", "--python", sys.executable, tmp_path / "venv")
    # The dependencies are borrowed by path, which leaves out the checkout's own editable install.
    packages = Path(call(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))").strip())
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    what = wheel if source == "wheel" else f"git+{repository.as_uri()}"
    uv("pip", "install", "--python", python, "--no-deps", "--no-build-isolation", "--reinstall", what)

    assert call(python, "-c", "import nemsettle.core as c; print(c.__file__)", cwd=tmp_path).startswith(str(packages))
    assert "USEP" in call(python.with_name("nemsettle"), "demo", cwd=tmp_path)
    count = call(python.with_name("nemsettle"), "query", "--format", "csv", "select count(*) from prices", cwd=tmp_path)
    assert count.split()[-1] == "48"
