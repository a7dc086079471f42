#include "gateway/image/request.h"

#include <assert.h>

#include "gateway/base/text.h"

const char *request_error_name(enum request_error error)
{
    static const char *const names[REQUEST_ERROR_COUNT] = {
        [REQUEST_OK] = "ok",
        [REQUEST_UNKNOWN_POINT] = "unknown_point",
        [REQUEST_NOT_WRITABLE] = "not_writable",
        [REQUEST_BAD_VALUE] = "bad_value",
        [REQUEST_OUT_OF_RANGE] = "out_of_range",
        [REQUEST_SDO_ABORT] = "sdo_abort",
        [REQUEST_CONFLICT] = "conflict",
        [REQUEST_BUSY] = "busy",
        [REQUEST_BUS_DOWN] = "bus_down",
        [REQUEST_TIMEOUT] = "timeout",
        [REQUEST_STORE_FAILED] = "store_failed",
    };
    return names[error];
}

bool outcome_fail(struct outcome *outcome, enum request_error error, const char *format, ...)
{
    outcome->error = error;
    va_list arguments;
    va_start(arguments, format);
    text_format_list(outcome->message, sizeof outcome->message, format, arguments);
    va_end(arguments);
    return false;
}

void request_answer(struct request *request)
{
    const bool had_room = mailbox_post(request->reply_to, &request);
    assert(had_room);
    (void)had_room;
}
