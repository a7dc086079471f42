/* Sends points in PDOs. An sCAN frame is a PDO with one value. The converter's own. */
#pragma once

#include "gateway/convert/converter_settings.h"
#include "gateway/service/service.h"

struct outputs;

/* Keeps to the spacing of `previous`, which may be NULL and is only needed during the call. */
struct outputs *outputs_create(const struct service_context *context,
                               const struct converter_settings *settings,
                               const struct outputs *previous);
void outputs_destroy(struct outputs *outputs);

void outputs_notice(struct outputs *outputs, const struct sample *sample);
monotime_t outputs_poll(struct outputs *outputs, monotime_t now);
