"""The browser editor. The server holds every pixel and all state; the page in static/ shows them."""
