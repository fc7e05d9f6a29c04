"""A function's several outputs: reading them, checking them, and their form on the wire."""
