"""Draw the documentation's figures into the current folder, by running the tutorial's code."""

import re
from pathlib import Path

from matplotlib import pyplot

from elephant_lp import plotting

tutorial = (Path(__file__).resolve().parents[1] / "tutorial.md").read_text(encoding="utf-8")
names = {}
exec("".join(re.findall(r"```python\n(.*?)```", tutorial, re.DOTALL)), names)

figure, axes = pyplot.subplots(1, 3, figsize=(12, 3.4), layout="constrained")
plotting.plot_alignment(names["alignment"], axes[0])
plotting.plot_information(names["decoding"], names["qs"], axes[1])
plotting.plot_embedding(names["embedding"], names["labels"], axes[2])
figure.savefig("overview.png")
