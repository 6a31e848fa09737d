"""The members of a test, one kind to a file, and the recipes that list them."""
