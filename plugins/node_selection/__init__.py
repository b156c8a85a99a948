"""Which open node is branched next."""
