/* Makes one bus of a virtual bus and a real interface. */
#pragma once

#include <poll.h>

#include "adapters/sim/virtual_bus.h"
#include "gateway/base/can_link.h"
#include "gateway/base/metrics.h"

struct joined_link;

/* An interface that is not there is reported and retried. All arguments outlive the result. */
struct joined_link *joined_link_open(struct virtual_bus *bus,
                                     const struct can_link_settings *settings,
                                     struct metrics *metrics);
void joined_link_close(struct joined_link *joined);

/* Sends what is waiting. Fills in what to hand to poll(), and returns its deadline. */
monotime_t joined_link_prepare(struct joined_link *joined, struct pollfd *wait, monotime_t now);

/* Takes the same entry back after poll(). */
void joined_link_serve(struct joined_link *joined, const struct pollfd *wait, monotime_t now);
