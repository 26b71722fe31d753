"""The numerical methods. Nothing here knows of files or terminals."""
