"""Daily tours that bring aid to within a walk of as many people as can be."""
