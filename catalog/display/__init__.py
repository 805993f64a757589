"""Results as text, CSV, JSON and HTML, and as pictures."""
