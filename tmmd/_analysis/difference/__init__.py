"""Whether a difference looks like one of location, of spread or of correlation."""
