"""`solve`: whole data from this process in, and a whole result back. `pool.py` keeps its ranks.

This folder may import all others of `cgm`, but not `algorithms` or `launch`.
"""
