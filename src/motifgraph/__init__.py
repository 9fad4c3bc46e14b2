"""Higher-order network analysis: count motifs, and find the groups that they hold together.

The names in `__init__.pyi` are the public interface; every submodule is private. They are imported
on first use, so that `import motifgraph` loads no heavy library.
"""

import lazy_loader as _lazy

from motifgraph import pickles as _pickles  # noqa: F401  It supplies old pickles' modules.
from motifgraph.runtime import forking as _forking  # noqa: F401  It must see any later fork.
from motifgraph.runtime import loading as _loading  # noqa: F401  It must precede heavy imports.

__version__ = "0.2.0"
__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
