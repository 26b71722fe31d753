"""Video files, a frame at a time, through PyAV. Only `containers` can be imported without it."""
