"""Sphinx settings."""

import elephant_lp

project = "elephant_lp"
author = copyright = "the elephant_lp developers"
release = elephant_lp.__version__

extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc"]
exclude_patterns = ["_build"]
default_role = "py:obj"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
autodoc_typehints = "none"
autodoc_preserve_defaults = True
numpydoc_show_class_members = False
