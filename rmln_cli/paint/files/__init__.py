"""The pictures of one run on disk: opening and saving them, and keeping unsaved work."""
