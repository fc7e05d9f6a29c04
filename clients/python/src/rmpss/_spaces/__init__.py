"""Spaces as the user states them, and their points in the user's shape."""

from rmpss._spaces.blocks import Box, Hull, Simplex, Sphere
from rmpss._spaces.limits import Limit

# Pickles from the first release look for these here.
__all__ = ["Box", "Hull", "Limit", "Simplex", "Sphere"]
