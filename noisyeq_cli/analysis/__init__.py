"""Answers beyond the verdict: where the fidelity is lost, and how it changes with the noise."""
