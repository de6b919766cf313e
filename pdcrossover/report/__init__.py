"""From tables to text, plots and HTML."""
