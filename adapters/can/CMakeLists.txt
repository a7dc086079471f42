xdigate_module(adapters/can canopen PACKAGES libsocketcan)
