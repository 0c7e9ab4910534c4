"""Makes Python load the compiled core from the folder that SPINGEM_CORE names.

Python imports this file at start-up because `run` puts its folder on PYTHONPATH, so the processes
that tests start use the same core.
"""

import os
import sys
from importlib.machinery import PathFinder


class SanitizedCore:
    @staticmethod
    def find_spec(name, path=None, target=None):
        if name != "spingem._core":
            return None
        if spec := PathFinder.find_spec(name, [os.environ["SPINGEM_CORE"]]):
            return spec
        raise ImportError("the sanitized core is not built")  # and the plain one must not stand in


if "SPINGEM_CORE" in os.environ:  # pytest too puts this folder on the path, to run energies.py
    sys.meta_path.insert(0, SanitizedCore)
