"""What the formats of matrices share: which entries are edges, and what those weigh."""
