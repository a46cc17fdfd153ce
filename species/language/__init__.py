"""From the text of a spec to the core tree: syntax, names, sorts and lowering. Start with `elaborate`."""
