/* Opens the CAN back end that an interface's name asks for. */
#pragma once

#include "gateway/base/can_link.h"
#include "gateway/base/metrics.h"

/* Never fails and never blocks: an interface that is not there gives a link that is down and keeps
 * trying. `name` labels its metrics and log lines. The strings outlive the link.
 * Only its `close` waits: briefly, for the last frames to leave. */
struct can_link can_link_open(const struct can_link_settings *settings, const char *name,
                              struct metrics *metrics);

/* True while a link from can_link_open() holds frames that it has accepted and not yet sent. */
bool can_link_is_sending(const struct can_link *link);
