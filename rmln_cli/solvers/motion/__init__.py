"""Fill the holes of a film with what its other frames show. It needs OpenCV.

`stream` cuts the film into parts. `estimate` follows the motion within one, on any worker, and `ground` then
fills in turn what no frame shows.
"""
