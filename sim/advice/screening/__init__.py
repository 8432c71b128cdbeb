"""Quick estimates of what candidates gain, from shortest paths over sampled damage."""
