"""Text in and out: tables, objects, DIMACS, and files that are written whole or not at all."""
