"""Which buildings fall: their footprints, the shaking, and their fragility."""
