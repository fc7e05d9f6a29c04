"""Problems whose evaluations are few, noisy or batched. docs/benchmarks.md has the method."""
