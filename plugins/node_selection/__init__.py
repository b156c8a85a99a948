"""Which open node is branched next: the newest (`depth_first`) or the lowest (`best_bound`)."""
