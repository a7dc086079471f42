/* The `http` section. */
#pragma once

#include "gateway/config/yaml/reader.h"

struct http_config {
    struct endpoint listen;
};

/* Reads only this section of a document. NULL when there is none. */
const struct http_config *read_http(struct reader *reader, const struct setting *root);
