"""What users store, and how older versions of it are opened."""
