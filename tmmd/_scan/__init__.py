"""The test on many sets of features. Start at `two_sample_sets.py`."""
