"""Earlier versions out of git's history, importable beside the present one."""

import importlib
import io
import subprocess
import sys
import tarfile
import tempfile
from functools import cache
from pathlib import Path

_COMMITS = {"0.1.0": "9cf17da", "0.2.0": "07ed76d"}
_FOLDER = tempfile.TemporaryDirectory()


@cache
def release(version):
    suffix = version.replace(".", "_")
    alias, commit = f"elephant_lp_{suffix}", _COMMITS[version]
    root = Path(__file__).resolve().parents[2]
    command = ["git", "-C", root, "archive", f"--prefix={alias}/", f"{commit}:elephant_lp"]
    archive = subprocess.run(command, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(_FOLDER.name, filter="data")
    sys.path.append(_FOLDER.name)
    package = importlib.import_module(alias)
    # Numba tells named tuples apart by name, and would take a slow way for each namesake of ours.
    modules = [module for name, module in sys.modules.items() if name.startswith(f"{alias}.")]
    for kind in {each for m in modules for each in vars(m).values() if isinstance(each, type)}:
        if issubclass(kind, tuple) and kind.__module__.startswith(alias):
            kind.__name__ += suffix
    return package
