"""Benchmark circuits, the script that generates them, and the benchmarks."""
