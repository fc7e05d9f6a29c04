"""The tests and problems of the installed SciPy, with `rmpss.scipy_method` in place of its own methods."""
