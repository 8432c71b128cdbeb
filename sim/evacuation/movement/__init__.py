"""Where people really are: their tracks, walking alone, and walking in crowds."""
