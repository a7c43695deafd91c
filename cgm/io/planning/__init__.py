"""From a sample of a table and a request to a `Plan`, by pure functions that run on one rank.

`text_plan.py` plans a delimited text, and `typed_plan.py` a table whose columns have types. Both
get the columns' roles from `roles.py`, and doubts about their cells from `suspicions.py`.
"""
