xdigate_module(adapters/http config PACKAGES libmicrohttpd)
xdigate_embed(http status_page_files "adapters/http/page/*")
