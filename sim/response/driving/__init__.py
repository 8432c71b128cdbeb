"""The roads as vehicles use them: speeds, one-way rules and quickest routes."""
