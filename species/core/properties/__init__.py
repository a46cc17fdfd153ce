"""What is known of objects and of families, and the constructions that follow from it."""
