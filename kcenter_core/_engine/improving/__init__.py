"""Runs the improvers, and checks what they report."""
