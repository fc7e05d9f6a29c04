"""Scores for evaluations that are few, noisy or batched. docs/benchmarks.md has the method."""
