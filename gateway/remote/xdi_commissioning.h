/* All that the gateway does for XDis beyond their parameters: the set-up of a new unit, the
 * replacement of a missing one, and their headlines, labels and units. CAN thread only. */
#pragma once

#include "gateway/remote/remotes.h"
#include "gateway/remote/xdi_unit.h"

struct xdi_commissioning;

/* `units` are all the configured XDis, also those without a selection, since any missing one can
 * rule out a replacement. The list is copied; the units and the remotes outlive the result. */
struct xdi_commissioning *xdi_commissioning_create(const struct service_context *context,
                                                   struct remotes *remotes,
                                                   const struct xdi_unit *const *units,
                                                   size_t count);
void xdi_commissioning_destroy(struct xdi_commissioning *commissioning);

/* Takes every notice of the node table, also those about nodes that are not configured. */
void xdi_commissioning_notice(struct xdi_commissioning *commissioning,
                              const struct node_notice *notice, monotime_t now);

/* The unit has appeared and is the right device: its texts are read, and set as configured. */
void xdi_commissioning_unit_ready(struct xdi_commissioning *commissioning,
                                  const struct xdi_unit *unit);

/* The unit cannot be reached any more, which the node table does not tell of one without a
 * heartbeat: its texts go stale. */
void xdi_commissioning_unit_gone(struct xdi_commissioning *commissioning,
                                 const struct xdi_unit *unit, monotime_t now);

/* Returns when it next needs to be called. */
monotime_t xdi_commissioning_poll(struct xdi_commissioning *commissioning, monotime_t now);

/* A carrier's `check` and `begin` for those points. The caller has seen to it that the unit is the
 * right device. */
bool xdi_commissioning_check(struct xdi_commissioning *commissioning, const struct xdi_unit *unit,
                             const struct point_write *write, struct outcome *outcome);
void xdi_commissioning_begin(struct xdi_commissioning *commissioning, const struct xdi_unit *unit,
                             const struct point_write *write, struct write_ticket ticket,
                             monotime_t now);
