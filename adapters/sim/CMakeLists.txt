xdigate_module(adapters/sim config can)
