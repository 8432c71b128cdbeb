"""The four operations that a dispatcher runs: repair crews, supply, coverage and delivery."""
