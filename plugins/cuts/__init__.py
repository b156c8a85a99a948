"""Rows that every cover of a case meets."""
