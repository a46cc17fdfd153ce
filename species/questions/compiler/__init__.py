"""The driver: from a source to definitions that are checked and translated."""
