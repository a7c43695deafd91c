"""Starting ranks, as threads or under a launcher, and seeing them to their end.

`running.py` runs a function on each. This folder may import `runtime`.
"""
