import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Tests run one to a core, where BLAS's own threads would only wait for each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# A shell's background jobs ignore Ctrl-C, and would pass that on to the processes under test.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def public():
    """The folder of published instances, which are not ours to distribute."""
    beside = (parent / "shared" / "public" for parent in Path(__file__).resolve().parents)
    named = [Path(folder)] if (folder := os.environ.get("SPINGEM_PUBLIC")) else beside
    for folder in named:
        if (folder / "published.tsv").exists():
            return folder
    pytest.skip("the published instances are absent")
