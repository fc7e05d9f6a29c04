"""Points and values as tables: those that the user gets, and those that the user gives."""
