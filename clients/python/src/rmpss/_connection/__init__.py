"""The server: starting it, calling it, and calling it again."""
