"""Capacity planning (ECP) and its reserve row."""

import sys

import scipy

# If Pyomo finds SciPy loaded, it loads `scipy.stats` at once, which takes a second. Otherwise it waits until
# that is needed, and we never need it.
del sys.modules["scipy"]
try:
    import pyomo.common.dependencies  # noqa: F401
finally:
    sys.modules["scipy"] = scipy
