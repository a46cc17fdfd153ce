"""From the core tree to equations between generating functions, and their display."""
