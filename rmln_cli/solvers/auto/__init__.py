"""`auto`: try the fills that could suit on hidden values, and use the best or a blend.

`choice` leads. It may import every other solver, and none imports it.
"""
