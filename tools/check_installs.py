"""Install the last commit in each supported way, outside the checkout, and use it."""

import argparse
import os
import subprocess
import tempfile
import tomllib
import zipfile
from pathlib import Path

from build_wheel import ROOT, build, new_environment

GIT_URL = "git+" + ROOT.as_uri().replace("://", "://localhost")  # older pips want a host before extras


def use(commands: Path, *, openmp: bool) -> None:
    """With nothing on the path but the environment itself, and so no compiler."""

    def occ(line: str) -> str:
        options = {"cwd": commands.parent, "env": os.environ | {"PATH": str(commands)}}
        return subprocess.check_output([commands / "occ", *line.split()], text=True, **options)

    info = occ("info")
    print(info)
    if ("OpenMP:      yes" in info) != openmp:
        raise SystemExit(f"This build should {'have' if openmp else 'lack'} OpenMP.")
    if "2,518 candidates" not in occ("fit --seed 1 --out run"):
        raise SystemExit("The fit did not count the bundled candidates.")
    print(occ("total run --periods 10,80 --radii 2,4") + occ("report run"))


def wheel(folder: Path) -> None:
    built = build(folder / "dist")
    names = zipfile.ZipFile(built).namelist()
    for part in ("libgomp", "occ/py.typed", "portable.pyi", "LICENSE.epospy"):
        if not any(part in name for name in names):
            raise SystemExit(f"{built.name} lacks {part}.")
    use(new_environment(folder / "env", "--only-binary=:all:", str(built)), openmp=True)


def git(folder: Path) -> None:
    use(new_environment(folder / "env", GIT_URL), openmp=True)


def no_openmp(folder: Path) -> None:
    use(new_environment(folder / "env", "-Csetup-args=-Dopenmp=disabled", GIT_URL), openmp=False)


def oldest(folder: Path) -> None:
    """The whole test suite, with the lowest version of each dependency and extra. It needs Python 3.11."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [
        line
        for name in ("parquet", "excel", "dask", "arviz")
        for line in project["optional-dependencies"][name]
    ]
    pins = [line.replace(">=", "==") for line in (*project["dependencies"], *extras)]
    commands = new_environment(folder / "env", f"occ-rates[test] @ {GIT_URL}", *pins)
    subprocess.run([commands / "pytest", "-q", "-n", "auto"], cwd=ROOT, check=True)


if __name__ == "__main__":
    checks = {check.__name__.replace("_", "-"): check for check in (wheel, git, no_openmp, oldest)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=checks, action="append", help="repeatable; the default is all")
    for name in parser.parse_args().only or checks:
        with tempfile.TemporaryDirectory() as scratch:
            checks[name](Path(scratch))
        print(f"{name}: passed")
