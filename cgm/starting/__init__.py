"""Starting ranks, as threads or under a launcher, and seeing them to their end.

`running.py` runs a function on each. `solving.py` adds whole data in and a whole result out, and
`pool.py` keeps the ranks for many such calls. This folder may import all others of `cgm`, but not
`algorithms` or `launch`.
"""
