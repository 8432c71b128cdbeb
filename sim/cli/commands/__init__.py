"""The commands, one module each, in the order of `--help`.

Each has `register(app)`, and imports what is heavy inside its commands.
"""

MODULES: list[str] = [
    *("run", "init", "check", "report", "advise"),
    *("replay", "export", "map", "one", "solve"),
]
