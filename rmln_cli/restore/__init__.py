"""A file in, a file out. Nothing here knows of typer or rich."""
