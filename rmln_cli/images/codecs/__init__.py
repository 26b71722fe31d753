"""One module a file format. Each has the same two functions:

decode(stream, check_size) -> Picture    pixels as stored; `check_size` sees the header's count first
encode(picture) -> Encoded               for a picture that `convert.fit` has fitted to the format
"""
