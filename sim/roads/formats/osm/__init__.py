"""OpenStreetMap: reading extracts, and downloading them."""
