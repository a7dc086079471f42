/* The words in which writes and refusals are logged. */
#pragma once

#include "adapters/modbus/data_model.h"
#include "adapters/modbus/request_log.h"

void request_text_log_write(struct request_log *log, const char *client,
                            const struct pdu_query *query, const struct request *request,
                            const struct catalog *catalog, monotime_t now);

void request_text_log_refusal(struct request_log *log, const char *client,
                              const struct pdu_query *query, const struct refusal *refusal,
                              monotime_t now);
