"""Pictures of objects and plots of numbers, by matplotlib alone."""
