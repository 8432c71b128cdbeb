"""From a scenario's keys and files to the prepared inputs of a run."""
