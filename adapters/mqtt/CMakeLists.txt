xdigate_module(adapters/mqtt config store PACKAGES jansson)
