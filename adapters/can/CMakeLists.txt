xdigate_module(adapters/can base PACKAGES libsocketcan)
