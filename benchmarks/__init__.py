"""Speed measurements, each beside a peer in the same run."""

import os

# Idle BLAS threads spin, and their CPU time would be charged to SciPy's and Pymanopt's optimisers.
# BLAS reads these when NumPy is first imported.
for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_name] = "1"
