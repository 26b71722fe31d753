"""What a film makes of the parameters of `rmln-patch`. Importing this needs no OpenCV."""

# What no frame shows stands in the picture for seconds, so its copied texture is kept faint.
DEFAULTS = {"texture": 0.6}
