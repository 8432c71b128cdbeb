"""The results folder: its stored runs, tables, maps and manifest."""
