"""Read the spec files in which an office keeps its models."""
