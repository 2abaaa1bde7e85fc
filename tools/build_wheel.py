"""Build the sdist of the last commit and, from it, a repaired Linux wheel. Both go to dist/."""

import os
import shutil
import subprocess
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def new_environment(folder: Path, *requirements: str) -> Path:
    """The folder of its commands."""
    venv.create(folder, with_pip=True)
    subprocess.run([folder / "bin/pip", "install", "--quiet", *requirements], check=True)
    return folder / "bin"


def build(destination: Path) -> Path:
    with tempfile.TemporaryDirectory() as scratch:
        tools = new_environment(Path(scratch, "tools"), "build", "auditwheel", "patchelf")
        built, repaired = Path(scratch, "built"), Path(scratch, "repaired")
        openmp = "-Csetup-args=-Dopenmp=enabled"
        subprocess.run([tools / "python", "-m", "build", openmp, "--outdir", built, ROOT], check=True)
        subprocess.run(
            [tools / "auditwheel", "repair", "--strip", "--wheel-dir", repaired, *built.glob("*.whl")],
            env=os.environ | {"PATH": f"{tools}{os.pathsep}{os.environ['PATH']}"},
            check=True,
        )
        destination.mkdir(exist_ok=True)
        shutil.copy(next(built.glob("*.tar.gz")), destination)
        return Path(shutil.copy(next(repaired.glob("*.whl")), destination))


if __name__ == "__main__":
    print(f"Built {build(ROOT / 'dist')}")
