"""Evaluation on other threads, processes and machines."""
