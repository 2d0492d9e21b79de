"""Timings beside the installed peers. `python -m benchmarks [NAME ...]` runs the named parts, or all."""
