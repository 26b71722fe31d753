"""One picture being edited: its layers, its line of steps, and its look on the screen."""
