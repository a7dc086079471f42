#include "adapters/cli/monitor/describe_sdo.h"

#include "gateway/base/bytes.h"

enum { EXPEDITED_UNUSED_MASK = 0x03, SEGMENT_UNUSED_MASK = 0x07 };

static void describe_step(const struct can_message *frame, const char *step,
                          struct description *description)
{
    describe_word(description, "step", step);
    describe_object(description, bytes_get_u16(&frame->data[1]), frame->data[3]);
}

/* The first frame from the side that has the data. */
static void describe_start(const struct can_message *frame, const char *step,
                           struct description *description)
{
    const uint8_t command = frame->data[0];
    const bool has_size = (command & SDO_SIZE_GIVEN) != 0;
    describe_step(frame, step, description);
    if ((command & SDO_EXPEDITED) != 0) {
        const size_t unused = command >> SDO_EXPEDITED_UNUSED_SHIFT & EXPEDITED_UNUSED_MASK;
        const size_t size = SDO_EXPEDITED_BYTES - (has_size ? unused : 0);
        describe_bytes(description, &frame->data[4], size);
        describe_number(description, "unsigned", (int64_t)bytes_get(&frame->data[4], size));
    } else if (has_size) {
        describe_number(description, "size", bytes_get_u32(&frame->data[4]));
    }
}

static void describe_segment(const struct can_message *frame, struct description *description)
{
    const uint8_t command = frame->data[0];
    const size_t unused = command >> SDO_SEGMENT_UNUSED_SHIFT & SEGMENT_UNUSED_MASK;
    describe_word(description, "step",
                  (command & SDO_LAST_SEGMENT) != 0 ? "last_segment" : "segment");
    describe_bytes(description, &frame->data[1], SDO_SEGMENT_BYTES - unused);
}

static void describe_abort(const struct can_message *frame, struct description *description)
{
    const uint32_t code = bytes_get_u32(&frame->data[4]);
    describe_step(frame, "abort", description);
    describe_phrase(description, "0x%08X: %s", code, sdo_abort_text(code));
    json_put_integer(description->json, "abort_code", code);
}

static void describe_block_sender(const struct can_message *frame, bool is_request,
                                  struct description *description)
{
    if ((frame->data[0] & SDO_BLOCK_END) != 0) {
        describe_word(description, "step", "block_end");
        return;
    }
    describe_step(frame, is_request ? "block_write" : "block_read_result", description);
    if ((frame->data[0] & SDO_BLOCK_SIZE_GIVEN) != 0) {
        describe_number(description, "size", bytes_get_u32(&frame->data[4]));
    }
}

/* Returns whether the other side sends segments next. */
static bool describe_block_receiver(const struct can_message *frame, bool is_request, bool saw_last,
                                    struct description *description)
{
    switch (frame->data[0] & SDO_BLOCK_STEP_MASK) {
    case SDO_BLOCK_INITIATE:
        describe_step(frame, is_request ? "block_read" : "block_write_accepted", description);
        return !is_request;
    case SDO_BLOCK_START:
        describe_word(description, "step", "block_start");
        return true;
    case SDO_BLOCK_ACKNOWLEDGE:
        describe_word(description, "step", "block_accepted");
        describe_number(description, "sequence", frame->data[1]);
        return !saw_last;
    default:
        describe_word(description, "step", "block_end_accepted");
        return false;
    }
}

static void describe_request(const struct can_message *frame, struct description *description)
{
    switch (frame->data[0] & SDO_KIND_MASK) {
    case SDO_REQUEST_DOWNLOAD:
        describe_start(frame, "write", description);
        break;
    case SDO_REQUEST_DOWNLOAD_SEGMENT:
        describe_segment(frame, description);
        break;
    case SDO_REQUEST_UPLOAD:
        describe_step(frame, "read", description);
        break;
    case SDO_REQUEST_UPLOAD_SEGMENT:
        describe_word(description, "step", "next_segment");
        break;
    default:
        describe_malformed(description, "unknown command");
    }
}

static void describe_response(const struct can_message *frame, struct description *description)
{
    switch (frame->data[0] & SDO_KIND_MASK) {
    case SDO_RESPONSE_DOWNLOAD:
        describe_step(frame, "write_accepted", description);
        break;
    case SDO_RESPONSE_DOWNLOAD_SEGMENT:
        describe_word(description, "step", "segment_accepted");
        break;
    case SDO_RESPONSE_UPLOAD:
        describe_start(frame, "read_result", description);
        break;
    case SDO_RESPONSE_UPLOAD_SEGMENT:
        describe_segment(frame, description);
        break;
    default:
        describe_malformed(description, "unknown command");
    }
}

void describe_sdo(struct sdo_watch *watch, const struct can_message *frame,
                  struct description *description)
{
    const uint8_t node = cob_node(frame->id);
    const uint8_t command = frame->data[0];
    const bool is_request = cob_function(frame->id) == COB_SDO_REQUEST;
    const struct block_watch before = watch->nodes[node];
    struct block_watch *block = &watch->nodes[node];
    *block = (struct block_watch){0};
    if (before.segments_on == frame->id && command != SDO_ABORT) {
        block->saw_last = (command & SDO_BLOCK_LAST_SEGMENT) != 0;
        block->segments_on = block->saw_last ? 0 : frame->id;
        describe_word(description, "step", "block_segment");
        describe_number(description, "sequence", command & ~SDO_BLOCK_LAST_SEGMENT);
        describe_bytes(description, &frame->data[1], SDO_SEGMENT_BYTES);
    } else if ((command & SDO_KIND_MASK) == SDO_ABORT) {
        describe_abort(frame, description);
    } else if ((command & SDO_KIND_MASK) == SDO_BLOCK_FROM_SENDER) {
        describe_block_sender(frame, is_request, description);
    } else if ((command & SDO_KIND_MASK) == SDO_BLOCK_FROM_RECEIVER) {
        if (describe_block_receiver(frame, is_request, before.saw_last, description)) {
            block->segments_on = (uint32_t)(is_request ? COB_SDO_RESPONSE : COB_SDO_REQUEST) + node;
        }
    } else if (is_request) {
        describe_request(frame, description);
    } else {
        describe_response(frame, description);
    }
}
