#include "gateway/image/exchange.h"

#include <stdlib.h>

#include "gateway/base/memory.h"

enum { WAITING_REQUESTS = 2048 };

struct exchange *exchange_create(const struct catalog *catalog)
{
    struct exchange *exchange = memory_allocate(1, sizeof *exchange);
    exchange->metrics = metrics_create();
    exchange->image = image_create(catalog, exchange->metrics);
    exchange->events = events_create(exchange->metrics);
    exchange->nodes = nodes_create();
    exchange->requests = mailbox_create(sizeof(struct request *), WAITING_REQUESTS);
    exchange->report.active_line = 1;
    return exchange;
}

void exchange_destroy(struct exchange *exchange)
{
    if (exchange == NULL) {
        return;
    }
    mailbox_destroy(exchange->requests);
    nodes_destroy(exchange->nodes);
    events_destroy(exchange->events);
    image_destroy(exchange->image);
    metrics_destroy(exchange->metrics);
    free(exchange);
}

bool exchange_submit(struct exchange *exchange, struct request *request)
{
    request->outcome = (struct outcome){.error = REQUEST_OK};
    request->failed_item = 0;
    request->changed = false;
    return mailbox_post(exchange->requests, &request) ||
           outcome_fail(&request->outcome, REQUEST_BUSY,
                        "the gateway has too many requests waiting, or is stopping");
}
