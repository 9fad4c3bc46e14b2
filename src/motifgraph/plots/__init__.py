"""Pictures, on matplotlib axes.

A picture never draws more marks than it has room for: curves keep the extremes of each run, points
that would overlap are thinned to one, and W is pooled into pixels without being multiplied out.
Sizes, gaps and opacities throughout are empirical choices.
"""
