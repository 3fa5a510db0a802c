"""The code in the README and the docs runs, and prints what the pages say."""

import os
import re
from datetime import datetime, timezone
from pathlib import Path

import numpy as np
import pytest

from helpers import run_python

ROOT = Path(__file__).resolve().parents[1]
HEADLESS = {**os.environ, "MPLBACKEND": "Agg"}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def write_recordings(folder, rng):
    """Make up the files that the pages read."""
    from pynwb import NWBHDF5IO, NWBFile

    np.save(folder / "spike_times.npy", np.sort(rng.integers(60 * 30_000, size=900, dtype="u8")))
    np.save(folder / "spike_clusters.npy", rng.choice([0, 3, 7], 900))
    nwb = NWBFile("simulated", "simulated", datetime(2020, 1, 1, tzinfo=timezone.utc))
    for start in (1.0, 3.0, 5.0):
        nwb.add_trial(start_time=start, stop_time=start + 1)
        nwb.add_unit(spike_times=np.sort(rng.uniform(0, 7, 70)))
    with NWBHDF5IO(folder / "session.nwb", "w") as io:
        io.write(nwb)


PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_page(page, tmp_path, rng):
    write_recordings(tmp_path, rng)
    printed = run_python("".join(blocks(page, "python")), cwd=tmp_path, env=HEADLESS)
    assert printed == "".join(blocks(page, "text")).strip()


def run_example(name, folder):
    code = f"import runpy; runpy.run_path({str(ROOT / 'docs' / 'examples' / name)!r})"
    return run_python(code, cwd=folder, env=HEADLESS)


def test_quickstart(tmp_path):
    numbers = re.findall(r"\d+\.\d*", run_example("quickstart.py", tmp_path))
    distances = np.array(numbers, dtype=float).reshape(6, 6)
    assert distances[:3, :3].mean() < distances[:3, 3:].mean()


def test_the_figures_are_made_by_their_script(tmp_path):
    run_example("make_figures.py", tmp_path)
    assert sorted(os.listdir(tmp_path)) == sorted(os.listdir(ROOT / "docs" / "figures"))
