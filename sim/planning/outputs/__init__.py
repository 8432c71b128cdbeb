"""From a plan to tables, routes and pictures for the people who carry it out."""
