"""Which block goes to which refuge, as tables, layers and a map to print."""
