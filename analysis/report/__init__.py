"""The report of a results folder: its findings, its sections and its page."""
