"""The report of `evacsim advise`, from its folder alone."""
