"""What the user gets back."""

from rmpss._result.result import Improvement, Result

# Pickles from the first release look for these here.
__all__ = ["Improvement", "Result"]
