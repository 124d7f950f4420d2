#!/usr/bin/env python3
"""Compare stablec's answers with a peer's on random inputs. `differential.py NAME --help` gives the options."""

import sys

from entry import dispatch

if __name__ == "__main__":
    sys.exit(dispatch("differentials", __doc__, default="probabilities"))
