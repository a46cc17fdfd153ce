"""What users touch: the commands, the Python classes, and the text and pictures that they give."""
