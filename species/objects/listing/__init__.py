"""From the core tree to every object of a family, lazily and by the construction."""
