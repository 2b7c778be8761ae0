"""Runs noisyeq beside its peers, checks that their values agree, and prints ratios: `make bench`."""
