"""One HTML file that works offline: a network, an answer and a walk through the samples."""
