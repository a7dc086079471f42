#include "tests/unit/can/bench.h"

#include <stdlib.h>

#include "gateway/base/buffer.h"
#include "gateway/base/bytes.h"
#include "tests/unit/support/unit.h"

void bench_open(struct bench *bench, int descriptor)
{
    *bench = (struct bench){.metrics = metrics_create(), .now = SECONDS(100)};
    bench->line.descriptor = descriptor;
    bench->line.status.state = PORT_UP;
    bench->line.lost_late = metrics_loss(bench->metrics, "can1", "receive_late");
    transmit_queue_init(&bench->line.queue, "can1", bench->metrics);
}

void bench_close(struct bench *bench)
{
    free(bench->transport.context);
    transmit_queue_free(&bench->line.queue);
    metrics_destroy(bench->metrics);
}

void bench_send(struct bench *bench, const char *frame, size_t count)
{
    struct can_message message;
    assert_true(can_message_parse(frame, &message));
    while (count-- > 0) {
        (void)transmit_queue_push(&bench->line.queue, &message, bench->now);
    }
    bench->transport.flush(bench->transport.context, bench->now);
}

const char *bench_turn(struct bench *bench, monotime_t span)
{
    static char memory[2048];
    struct buffer texts = buffer_over(memory, sizeof memory);
    struct can_message frames[64];
    bench->now += span;
    const size_t count =
        bench->transport.receive(bench->transport.context, bench->now, frames, COUNT_OF(frames));
    for (size_t i = 0; i < count; i++) {
        char text[CAN_MESSAGE_TEXT_SIZE];
        can_message_format(&frames[i], text);
        buffer_format(&texts, "%s%s", i > 0 ? " " : "", text);
    }
    transmit_queue_expire(&bench->line.queue, bench->now);
    bench->transport.flush(bench->transport.context, bench->now);
    return memory;
}

int64_t bench_lost(const struct bench *bench, const char *cause)
{
    return metric_get(metrics_loss(bench->metrics, "can1", cause));
}
