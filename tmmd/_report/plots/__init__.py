"""Drawing with matplotlib. R draws the same `_analysis/panels.py` and `_report/labels.py`."""
