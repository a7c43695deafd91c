"""Running functions on MPI ranks that this process starts.

`crew.py` is the caller's side, and `serving.py` a rank's. For each call:

1. the caller saves the program and its arguments in a private folder;
2. it writes an `Order` to the launcher's standard input, which rank 0 passes on;
3. each rank saves its `Outcome` in the folder, and writes a mark to both of its output streams.

The launcher carries these streams between hosts, so nothing listens on a port.
"""
