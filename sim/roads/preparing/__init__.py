"""The steps between a file's lines and a map, which all the readers share."""
