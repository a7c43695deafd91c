"""Reading and writing files and frames, each rank its own part.

A table passes each station once: source → sample → `Plan` → batches → vertex numbers → container.
`formats/` and `frames.py` are the sources, `planning/` makes the plan, `tables/` turns batches into
rows, and `ids.py` makes vertices of those. `inputs.py` runs that for any input, and `reading.py`,
`writing.py` and `images/` are on top. This folder may import `containers` and what is below it.
"""
