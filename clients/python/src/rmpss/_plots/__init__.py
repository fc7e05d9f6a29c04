"""Pictures of plain numbers. Only these modules need matplotlib."""
