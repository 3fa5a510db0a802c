"""Draw the figures into the current folder, by running the README's and the tutorial's code."""

import re
from pathlib import Path

from matplotlib import pyplot

from elephant_lp import plotting

DOCS = Path(__file__).resolve().parents[1]
COLOURS = {"tone": "#0072B2", "click": "#D55E00"}


def run(page):
    names = {}
    exec("".join(re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL)), names)
    return names


run(DOCS / "tutorial.md")
readme = run(DOCS.parent / "README.md")
figure = pyplot.figure(figsize=(12, 2.9), layout="constrained")
whole, cut, curve = figure.subplots(1, 3, width_ratios=[1, 1, 1.3])

whole.eventplot(readme["recording"].magnitude, lineoffsets=0, colors="black", linewidths=0.8)
for onset, label in zip(readme["onsets"][:6], readme["labels"], strict=False):
    whole.axvspan(onset, onset + 0.3, color=COLOURS[label], alpha=0.25, linewidth=0)
    whole.text(onset + 0.15, 0.7, label, color=COLOURS[label], ha="center")
whole.set(xlim=(0.5, 6.8), ylim=(-1, 1), yticks=[], xlabel="Time (s)", title="A recording")

plotting.plot_trials(readme["trials"], readme["labels"], ax=cut)
cut.set(xlabel="Time from the onset (s)", title="cut_trials")

plotting.plot_selectivity(readme["sweep"], ax=curve, names=["the neuron"])
curve.set_title("selectivity_sweep")
figure.savefig("overview.png")
