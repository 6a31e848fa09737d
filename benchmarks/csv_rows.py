"""The scripts print their tables as CSV, and data/cases/ keeps them."""

import csv
import sys


def print_row(*cells):
    csv.writer(sys.stdout, lineterminator="\n").writerow(cells)
    sys.stdout.flush()
