"""Takes a command line; makes one call of the api, and gives its messages and an exit status."""

import os

# OpenBLAS's idle threads otherwise spin, and take the core that Polars or a pipe could use.
# It reads this as NumPy is imported.
os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")

from teletraffic.cli.main import app

__all__ = ["app"]
