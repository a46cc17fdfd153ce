"""From the core tree to equations: EGFs, cycle indices, and how both are printed."""
