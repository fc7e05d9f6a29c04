"""One run, as this side keeps track of it."""
