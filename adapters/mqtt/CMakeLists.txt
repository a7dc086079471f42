# Paho's synchronous client with TLS. It has no pkg-config file.
find_library(PAHO_LIBRARY paho-mqtt3cs REQUIRED)

xdigate_module(adapters/mqtt config store ${PAHO_LIBRARY} PACKAGES jansson)
