"""Where pickles of version 0.1 look for `Split`."""
