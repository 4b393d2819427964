"""Takes sheets of results; gives tables, CSV, JSON, Markdown, workbooks, plots and pages."""
