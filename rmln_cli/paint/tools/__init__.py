"""What changes a document: strokes, fills, healing and marks."""
