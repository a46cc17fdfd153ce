"""Values that every layer shares. Nothing here knows a layer above it."""
