"""From a plan and batches of cells to rows of ids, and from results back to cells."""
