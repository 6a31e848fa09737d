"""Many tests in one table. Start at `scan.py` and `tabulate.py`, or at `pairwise.py`."""
