/* The `commissioning` event. */
#pragma once

#include "gateway/image/events.h"
#include "gateway/remote/xdi_unit.h"

/* `step` is a string literal. The message is put after the unit's name. */
__attribute__((format(printf, 5, 6))) void xdi_report(struct events *events,
                                                      const struct xdi_unit *unit,
                                                      enum log_level level, const char *step,
                                                      const char *format, ...);
