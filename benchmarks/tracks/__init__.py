"""Scores for evaluations that are few, noisy or batched. docs/scarce.md has the method."""
