/* libmicrohttpd, loaded only when HTTP is switched on. Debian's build pulls in GnuTLS and eight
 * more libraries, which would cost every gateway over 2 MB of resident memory. */
#pragma once

#include <microhttpd.h>
#include <stdbool.h>

struct microhttpd {
    __typeof__(MHD_start_daemon) *start_daemon;
    __typeof__(MHD_stop_daemon) *stop_daemon;
    __typeof__(MHD_lookup_connection_value) *lookup_connection_value;
    __typeof__(MHD_create_response_from_buffer) *create_response_from_buffer;
    __typeof__(MHD_add_response_header) *add_response_header;
    __typeof__(MHD_queue_response) *queue_response;
    __typeof__(MHD_destroy_response) *destroy_response;
};

/* Usable once microhttpd_load() has succeeded. */
extern struct microhttpd mhd;

/* False, with the cause logged, when the library is not installed. It is never unloaded. */
bool microhttpd_load(void);
