/* The one way out for a write, whoever asks: permission, range and ownership are checked for the
 * whole request, and only then does anything go to the services that carry it. */
#pragma once

#include "gateway/service/service.h"

enum { WRITE_MAX_ITEMS = 2048 };

struct write_path;

/* `owners` has the service for each enum point_owner that accepts writes. */
struct write_path *write_path_create(const struct service_context *context,
                                     const struct service *const owners[OWNER_COUNT]);

/* After the services, which complete their tickets. Answers what still waits. */
void write_path_destroy(struct write_path *path);

/* Ends with request_answer(), now or when the devices have confirmed. */
void write_path_request(struct write_path *path, struct request *request, monotime_t now);

monotime_t write_path_poll(struct write_path *path, monotime_t now);

/* After a change of the lines or the catalog: drops what could not be written now, and gives the
 * rest the holds that now apply. */
void write_path_review(struct write_path *path, monotime_t now);

/* Ends all holds. */
void write_path_stop(struct write_path *path, monotime_t now);
