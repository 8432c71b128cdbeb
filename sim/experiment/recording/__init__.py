"""One run in full detail, for the replay and the exports."""
