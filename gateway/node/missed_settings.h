/* Makes up for the settings that the counting line of a redundant bus has missed in a gap too short
 * for a switch-over. A live value needs none of this: its sender repeats it. */
#pragma once

#include "gateway/service/service.h"

struct missed_settings;

struct missed_settings *missed_settings_create(const struct service_context *context);
void missed_settings_destroy(struct missed_settings *settings);

/* Takes any frame from a line on which the node is operational. */
void missed_settings_note(struct missed_settings *settings, enum port_id port,
                          const struct can_message *frame, bool counts, monotime_t now);

/* Gives a frame whose copy has not come, and whose point nothing else has set since. */
bool missed_settings_take(struct missed_settings *settings, enum port_id *port,
                          struct can_message *frame, monotime_t now);

/* When missed_settings_take() may next have something. */
monotime_t missed_settings_deadline(const struct missed_settings *settings);
