"""Pictures on disk: reading and writing without loss, masks, metrics and comparison sheets."""
