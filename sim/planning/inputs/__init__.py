"""From a problem file, with its tables and map, to a solver's problem."""
