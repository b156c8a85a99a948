"""The built-in strategies and presets: one folder for each hook, one file for each strategy."""
