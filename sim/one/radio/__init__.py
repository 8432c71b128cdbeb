"""Radios in a run: their contacts, when they are on, their batteries and their speeds."""
