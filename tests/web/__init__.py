"""A package, so that its tests share one browser, which closes before others start theirs."""
