"""One algorithm per file: plain functions of a model and of scalars of any type."""
