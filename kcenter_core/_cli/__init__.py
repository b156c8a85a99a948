"""The `kcenter` command."""
