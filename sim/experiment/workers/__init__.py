"""The processes that compute runs, on this machine or on a cluster."""
