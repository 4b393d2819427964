"""From text to numbers: values, tables, profiles, model files and call records."""
