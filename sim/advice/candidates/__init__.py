"""The roads or places among which the advice chooses."""
