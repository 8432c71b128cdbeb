"""What every other folder builds on: the clock, kernels, random streams, text and safe files."""
