"""Text, tables and diagrams for people. Nothing here knows what a model is."""
