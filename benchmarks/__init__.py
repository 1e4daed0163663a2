"""Speed measurements. docs/benchmarks.md has their results."""
