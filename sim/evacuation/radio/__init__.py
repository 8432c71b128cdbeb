"""How reports travel between radios: pooled at once, or as messages with a router."""
