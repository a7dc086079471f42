/* Describes the frames of the layer setting services. */
#pragma once

#include "adapters/cli/monitor/description.h"
#include "gateway/base/can_message.h"

/* `frame` is a data frame of eight bytes on one of the two LSS identifiers. */
void describe_lss(const struct can_message *frame, struct description *description);
