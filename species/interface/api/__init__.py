"""The public classes. Import them from `species`."""
