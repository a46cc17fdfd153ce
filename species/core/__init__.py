"""Names, sorts and well-foundedness: from syntax trees to one small typed tree."""
