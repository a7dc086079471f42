/* Keeps the image's directory in step with XDi-net: takes broadcasts in, and carries writes out. */
#pragma once

#include "gateway/service/service.h"

struct service mirror_create(const struct service_context *context);
