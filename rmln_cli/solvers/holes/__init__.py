"""Wide holes: the least-error fill, and the fill that hides where an object was."""
