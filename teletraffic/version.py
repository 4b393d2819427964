__version__ = "1.1.0"
RELEASE_DATE = "2026-12-21"
