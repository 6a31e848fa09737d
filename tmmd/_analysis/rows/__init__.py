"""Which rows are typical of their group, and how well the groups can be told apart."""
