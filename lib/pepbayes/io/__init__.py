"""Readers, writers and table schemas: the only code that knows a file format."""
