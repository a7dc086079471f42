xdigate_module(adapters/modbus config PACKAGES libmodbus)
