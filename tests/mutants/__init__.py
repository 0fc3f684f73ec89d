"""The faults that tests/mutate.py plants."""
