"""The module paths that pickles name.

A pickle stores the module of each class. New pickles name the public package, so the classes are
free to move. Formats 1 and 2 named private modules, and those paths are kept alive here alone.
"""

from __future__ import annotations

import sys
import typing
from types import ModuleType

# The modules in which formats 1 and 2 look for each class. This table never changes.
_STORED_PATHS = {
    "Alignment": "_alignment",
    "Consensus": "_analysis.consensus",
    "Decoding": "_analysis.decoding",
    "Embedding": "_analysis.embedding",
    "LaggedDistances": "_lagged",
}


def publish(*classes: type) -> None:
    """Make new pickles of these classes name the package, and let old ones find them."""
    package = __name__.rpartition(".")[0]
    for result_class in classes:
        # Annotations are looked up in the class's module, so resolve them before it changes.
        result_class.__annotations__ = typing.get_type_hints(result_class)
        result_class.__module__ = package
        if result_class.__name__ in _STORED_PATHS:
            path = f"{package}.{_STORED_PATHS[result_class.__name__]}"
            module = sys.modules.setdefault(path, ModuleType(path))
            setattr(module, result_class.__name__, result_class)
