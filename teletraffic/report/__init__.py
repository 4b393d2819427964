"""From sheets of results to tables, CSV, JSON, Markdown, workbooks and plots."""
