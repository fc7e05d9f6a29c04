"""Evaluation: on the caller's thread, or on other threads, processes and machines."""
