/* The whole gateway, wired together: started, reloaded and stopped in order. */
#pragma once

#include "gateway/config/config.h"
#include "gateway/image/exchange.h"

struct running_gateway;

/* Retains the configuration. NULL, with the cause logged, when a part cannot start. */
struct running_gateway *gateway_start(const struct config *config);

/* Loads the file again. A bad one changes nothing, and is reported. */
void gateway_reload(struct running_gateway *gateway);

const struct gateway_report *gateway_report(const struct running_gateway *gateway);

void gateway_stop(struct running_gateway *gateway);
