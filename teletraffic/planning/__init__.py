"""The verbs, written once for any model: numbers in, numbers out."""
