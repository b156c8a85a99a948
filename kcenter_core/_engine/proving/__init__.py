"""Hands a hard question to a prover."""
