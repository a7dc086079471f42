#include "gateway/remote/remotes.h"
#include <stdlib.h>
struct remotes *remotes_create(const struct service_context *context, monotime_t now)
{
    (void)context;
    (void)now;
    return NULL;
}
struct service remotes_service(struct remotes *remotes)
{
    return (struct service){.self = remotes, .destroy = free};
}
void remotes_command(struct remotes *remotes, struct request *request, monotime_t now)
{
    (void)remotes;
    (void)now;
    outcome_fail(&request->outcome, REQUEST_BUSY, "not built yet");
    request_answer(request);
}
