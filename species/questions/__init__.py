"""The questions that users ask of a family, each answered by the passes below."""
