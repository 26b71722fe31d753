"""Find damage that has no mask."""
