/* The gateway's own state as points under gateway/. */
#pragma once

#include "gateway/image/exchange.h"

void gateway_points_declare(struct catalog *catalog);

/* Copies the exchange's report into the points. CAN thread only. */
void gateway_points_update(struct exchange *exchange, monotime_t now);
