"""Folders whose log says which files count: they keep those of deleted and uncommitted rows."""
