"""The release that this code is measured against, from the repository's own history."""

import compileall
import io
import shutil
import subprocess
import tempfile
import tomllib
import zipfile
from contextlib import suppress
from pathlib import Path
from unittest import SkipTest

from measure import KEPT, OURS, ROOT, Code

COMMIT = "95146cb"


def both():
    """This code and the release, which runs on the same Python and libraries."""
    folder = KEPT / COMMIT
    if not folder.exists():
        KEPT.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=KEPT) as scratch:
            _install(Path(scratch) / COMMIT)
            with suppress(OSError):  # another run was first
                (Path(scratch) / COMMIT).rename(folder)
    return OURS, Code(folder / "examples", folder / "packages")


def _install(folder):
    """As pip would, but with no need of a network for the build tool."""
    if not shutil.which("git"):
        raise SkipTest(f"it takes commit {COMMIT} from the history, and git is not installed")
    archive = subprocess.run(
        ["git", "archive", "--format=zip", COMMIT], cwd=ROOT, capture_output=True, check=False
    )
    if archive.returncode:
        raise SkipTest(f"it needs commit {COMMIT}, which {ROOT} lacks. Use a full clone")
    zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)
    tables = tomllib.loads((folder / "pyproject.toml").read_text("utf-8"))
    name, version = tables["project"]["name"], tables["project"]["version"]
    record = folder / "packages" / f"{name}-{version}.dist-info"
    record.mkdir(parents=True)
    (record / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n")
    entries = tables["project"]["entry-points"][name].items()
    lines = [f"[{name}]", *(f"{key} = {value}" for key, value in entries)]
    (record / "entry_points.txt").write_text("\n".join(lines))
    for package in tables["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]:
        shutil.move(folder / package, record.parent)
    compileall.compile_dir(record.parent, quiet=1)


def report(label, ours, released, wanted=None, unit="s"):
    """A row: both figures, their ratio and what is wanted."""
    ratio = f"{released / ours:.1f} times faster" if min(ours, released) > 0 else "within the noise"
    wanted = f"; wanted: {wanted}" if wanted else ""
    print(f"{label}: {ours:.3g} {unit}; {COMMIT}: {released:.3g} {unit}; {ratio}{wanted}")
