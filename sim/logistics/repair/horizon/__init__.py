"""The rolling horizon: plans that follow the news."""
