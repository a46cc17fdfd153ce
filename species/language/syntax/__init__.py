"""From the text of a spec to syntax trees with spans, and back."""
