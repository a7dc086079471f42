xdigate_module(adapters/http config ${CMAKE_DL_LIBS})
xdigate_embed(http status_page_files "adapters/http/page/*")

# Only its header: the library is loaded at run time.
pkg_check_modules(microhttpd REQUIRED libmicrohttpd)
target_include_directories(xdigate_http PRIVATE ${microhttpd_INCLUDE_DIRS})
