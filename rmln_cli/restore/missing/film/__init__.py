"""What is missing in each frame of a film, found as the frames stream by."""
