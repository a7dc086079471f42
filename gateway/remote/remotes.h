/* The other nodes on both ports: their states and emergencies, and SDO and LSS jobs for them. */
#pragma once

#include "gateway/remote/lss_jobs.h"
#include "gateway/remote/node_table.h"
#include "gateway/remote/sdo_jobs.h"

struct remotes;

struct remotes *remotes_create(const struct service_context *context, monotime_t now);
struct service remotes_service(struct remotes *remotes);

/* The parts, which the remotes own, feed and poll. */
struct node_table *remotes_node_table(struct remotes *remotes);
struct sdo_jobs *remotes_sdo_jobs(struct remotes *remotes);
struct lss_jobs *remotes_lss_jobs(struct remotes *remotes);

/* Carries out an allowed SDO or NMT request, and ends it with request_answer(): now or later, and
 * at the latest when the service is destroyed. */
void remotes_command(struct remotes *remotes, struct request *request, monotime_t now);
