"""The ONE's settings files: their language, and the host groups that they describe."""
