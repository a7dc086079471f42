/* The other nodes on both ports: their states and emergencies, and SDO transfers to them. */
#pragma once

#include "gateway/service/service.h"

struct remotes;

struct remotes *remotes_create(const struct service_context *context, monotime_t now);
struct service remotes_service(struct remotes *remotes);

/* Carries out an allowed SDO or NMT request, and ends it with request_answer(): now or later, and
 * at the latest when the service is destroyed. */
void remotes_command(struct remotes *remotes, struct request *request, monotime_t now);
