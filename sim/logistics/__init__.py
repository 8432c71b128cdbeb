"""Solvers that take a problem and return a plan. They do not use the simulation."""
