xdigate_module(adapters/store image PACKAGES sqlite3)
