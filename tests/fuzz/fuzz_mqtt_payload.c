/* The first byte picks the topic, and the rest is the payload. Whatever it is, the result must fit
 * its buffer and be valid JSON. */
#include <assert.h>
#include <jansson.h>
#include <string.h>

#include "adapters/mqtt/cmd_payload.h"
#include "adapters/mqtt/set_payload.h"
#include "adapters/mqtt/sparkplug/decode.h"
#include "adapters/mqtt/sparkplug/protocol.h"
#include "tests/fuzz/fuzz.h"

enum topic { SET, SDO_READ, SDO_WRITE, NMT, DCMD, STATE, TOPIC_COUNT };

static void check_result(void *context, const struct command *command)
{
    (void)context;
    char memory[COMMAND_RESULT_SIZE];
    struct buffer result = buffer_over(memory, sizeof memory);
    command_put_result(&result, command, &command->refusal);
    json_t *parsed = json_loadb(result.text, result.length, JSON_DECODE_INT_AS_REAL, NULL);
    assert(!result.overflowed && parsed != NULL);
    json_decref(parsed);
}

static point_id find_alias(void *context, uint64_t alias)
{
    (void)context;
    return sparkplug_point_of(alias);
}

static void ignore_rebirth(void *context)
{
    (void)context;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const names[] = {
        [SDO_READ] = "sdo_read", [SDO_WRITE] = "sdo_write", [NMT] = "nmt"};
    static struct catalog *catalog;
    if (catalog == NULL) {
        catalog = catalog_create(NULL);
        (void)catalog_add(catalog, "io/out", point_define(OWNER_DEVICES, POINT_LIVE, TYPE_I16));
    }
    if (size-- == 0) {
        return 0;
    }
    const enum topic topic = (enum topic)(data[0] % TOPIC_COUNT);
    const char *payload = (const char *)data + 1;
    struct command command = {0};
    if (topic == SET) {
        (void)set_payload_parse(&command, catalog, "io/out", payload, size);
    } else if (topic == DCMD) {
        const struct sparkplug_orders orders = {NULL, find_alias, ignore_rebirth, check_result};
        sparkplug_decode_command(catalog, "io", payload, size, &orders);
    } else if (topic == STATE) {
        (void)sparkplug_decode_state(payload, size, &(struct host_state){0});
    } else if (cmd_payload_parse(&command, ~0U, names[topic], payload, size) && topic == SDO_READ) {
        /* The payload's own end stands in for what a node answers. */
        command.node.size = size % (COMMAND_DATA_SIZE + 1) % (data[0] + 1U);
        memcpy(command.node.data, payload + size - command.node.size, command.node.size);
    }
    check_result(NULL, &command);
    return 0;
}
