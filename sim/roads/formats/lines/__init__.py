"""Roads from layers and tables of lines, in the schemas of those who publish them."""
