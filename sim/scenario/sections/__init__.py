"""The keys of a scenario, one file for each section."""
