"""From a preset, a TOML file or a mapping to the strategies of one solve."""
