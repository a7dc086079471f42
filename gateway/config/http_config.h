/* The `http` section. */
#pragma once

#include "gateway/config/reader.h"

struct http_config {
    struct endpoint listen;
};
