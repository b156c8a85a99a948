"""From a preset, a TOML file or a mapping to the strategies of one solve.

`hooks.py` lists the hooks, and `option.py` has the class with which a strategy declares an option.
`plugins.py` turns classes, modules and files into plugins, and `registry.py` collects and checks
the strategies and presets that those offer.

`loading.py` reads a config and checks it against the registry, after `migration.py` has brought one
of an earlier release up to date. The outcome is the `ResolvedConfig` of `resolved.py`, which makes
the strategies' instances. After a solve, `neglect.py` names a user's strategies that had no work.
"""
