"""Benchmarks: seeded flows whose answers are checked. `make bench` runs them."""
