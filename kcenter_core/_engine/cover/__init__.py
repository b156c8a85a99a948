"""The cover search: its tree of cases, and the check of every step that a rule proposes."""
