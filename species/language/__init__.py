"""Names, types and lowering: from syntax trees to the core tree."""
