"""Results as tables, JSON, CSV, JUnit XML, Markdown and plots. A user's text stays text in each."""
