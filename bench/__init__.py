"""The benchmarks behind docs/benchmarks.md and performance.md. Run them with `make bench`."""
