xdigate_module(adapters/http config PACKAGES libmicrohttpd)
