xdigate_module(adapters/cli runtime can store mqtt modbus http sim)
