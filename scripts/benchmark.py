#!/usr/bin/env python3
"""Run a benchmark. `benchmark.py NAME --help` gives its options."""

import sys

from entry import dispatch

if __name__ == "__main__":
    sys.exit(dispatch("benchmarks", __doc__))
