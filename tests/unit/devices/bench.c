#include "tests/unit/devices/bench.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "gateway/base/bytes.h"
#include "gateway/base/text.h"
#include "tests/unit/support/unit.h"

enum { STOPPED = 0x04, OPERATIONAL = 0x05, PRE_OPERATIONAL = 0x7F };

static struct peer_object *find(struct peer *peer, unsigned index, unsigned sub)
{
    for (size_t i = 0; i < peer->object_count; i++) {
        if (peer->objects[i].index == index && peer->objects[i].sub == sub) {
            return &peer->objects[i];
        }
    }
    return NULL;
}

static uint32_t value_or_zero(struct peer *peer, unsigned index, unsigned sub)
{
    const struct peer_object *object = find(peer, index, sub);
    return object != NULL ? object->value : 0;
}

uint32_t peer_get(struct peer *peer, uint16_t index, uint8_t sub)
{
    assert_non_null(find(peer, index, sub));
    return value_or_zero(peer, index, sub);
}

void peer_set(struct peer *peer, const char *objects)
{
    for (const char *at = objects; *at != '\0'; at += strspn(at, "! ")) {
        char *end = NULL;
        struct peer_object object = {.index = (uint16_t)strtoul(at, &end, 16)};
        object.sub = (uint8_t)strtoul(end + 1, &end, 16);
        at = end + 1;
        object.value = (uint32_t)strtoul(at, &end, 16);
        object.size = (uint8_t)((end - at) / 2);
        object.is_read_only = *end == '!';
        at = end;
        struct peer_object *place = find(peer, object.index, object.sub);
        assert_true(peer->object_count < PEER_OBJECTS);
        *(place != NULL ? place : &peer->objects[peer->object_count++]) = object;
    }
}

void peer_remove(struct peer *peer, uint16_t index)
{
    for (size_t i = peer->object_count; i-- > 0;) {
        if (peer->objects[i].index == index) {
            peer->objects[i] = peer->objects[--peer->object_count];
        }
    }
}

static void emit(struct bench *bench, const struct peer *peer, struct can_message frame)
{
    rig_receive_frame(bench->rig, peer->port, &frame);
    if (peer->is_on_both_lines) {
        rig_receive_frame(bench->rig, PORT_CAN2, &frame);
    }
}

static void emit_state(struct bench *bench, const struct peer *peer, uint8_t state)
{
    emit(bench, peer,
         (struct can_message){.id = 0x700U + peer->node, .length = 1, .data = {state}});
}

static void emit_pdo(struct bench *bench, struct peer *peer, unsigned pdo)
{
    const uint32_t cob_id = value_or_zero(peer, 0x1800 + pdo, 1);
    uint64_t data = 0;
    unsigned bits = 0;
    if (cob_id == 0 || cob_id >> 31 != 0 || peer->state != OPERATIONAL || peer->mutes_pdos) {
        return;
    }
    for (unsigned sub = 1; sub <= value_or_zero(peer, 0x1A00 + pdo, 0) && bits < 64; sub++) {
        const uint32_t entry = value_or_zero(peer, 0x1A00 + pdo, sub);
        data |= (uint64_t)value_or_zero(peer, entry >> 16, entry >> 8 & 0xFF) << bits;
        bits += entry & 0xFF;
    }
    struct can_message frame = {.id = cob_id & 0x7FF, .length = (uint8_t)((bits + 7) / 8)};
    bytes_put(frame.data, frame.length, data);
    emit(bench, peer, frame);
}

static uint32_t refusal_of(struct peer *peer, const struct can_message *request)
{
    const unsigned index = bytes_get_u16(&request->data[1]);
    const struct peer_object *object = find(peer, index, request->data[3]);
    const uint8_t command = request->data[0];
    if (object == NULL) {
        return find(peer, index, 0) != NULL || find(peer, index, 1) != NULL ? 0x06090011
                                                                            : 0x06020000;
    }
    if (command == 0x40) {
        return 0;
    }
    if ((command & 0xE2) != 0x22) {
        return 0x05040001;
    }
    if (object->is_read_only) {
        return 0x06010002;
    }
    if ((command & 1) != 0 && 4 - (command >> 2 & 3) != object->size) {
        return 0x06070010;
    }
    return peer->judge_write != NULL
               ? peer->judge_write(peer, object, bytes_get_u32(&request->data[4]))
               : 0;
}

static void serve_sdo(struct bench *bench, struct peer *peer, enum port_id port,
                      const struct can_message *request)
{
    struct peer_object *object = find(peer, bytes_get_u16(&request->data[1]), request->data[3]);
    struct can_message answer = {.id = 0x580U + peer->node, .length = 8};
    const uint32_t refusal = refusal_of(peer, request);
    if (object == NULL && peer->ignores_unknown_objects) {
        return;
    }
    memcpy(&answer.data[1], &request->data[1], 3);
    if (refusal != 0 || object == NULL) {
        answer.data[0] = 0x80;
        bytes_put(&answer.data[4], 4, refusal);
    } else if (request->data[0] == 0x40) {
        answer.data[0] = (uint8_t)(0x43 | (peer->pads_answers ? 0 : (4 - object->size) << 2));
        answer.data[0] = peer->leaves_size_out ? 0x42 : answer.data[0];
        memset(&answer.data[4], peer->pads_answers || peer->leaves_size_out ? 0xAA : 0, 4);
        bytes_put(&answer.data[4], object->size, object->value);
    } else {
        answer.data[0] = 0x60;
        object->value = (uint32_t)bytes_get(&request->data[4], object->size);
    }
    rig_receive_frame(bench->rig, port, &answer);
}

void bench_reboot(struct bench *bench, struct peer *peer, const char *objects)
{
    peer_set(peer, objects);
    peer->state = PRE_OPERATIONAL;
    peer->toggle = 0;
    emit_state(bench, peer, 0);
}

static void obey(struct bench *bench, struct peer *peer, uint8_t command)
{
    const uint8_t before = peer->state;
    if (command == 0x81 || command == 0x82) {
        bench_reboot(bench, peer, "");
    } else if (command == 0x01) {
        peer->state = peer->ignores_start ? peer->state : OPERATIONAL;
    } else {
        peer->state = command == 0x02 ? STOPPED : PRE_OPERATIONAL;
    }
    peer->state_changed_at = peer->state != before ? bench->rig->now : peer->state_changed_at;
}

static void hear(struct bench *bench, struct peer *peer, enum port_id port,
                 const struct can_message *frame)
{
    if (frame->id >= 0x200 && (frame->id & 0x7F) == peer->node &&
        bench->rig->now < peer->state_changed_at + MILLISECONDS(20)) {
        peer->hasty_requests++;
    }
    if (frame->id == 0x700U + peer->node && frame->remote) {
        emit_state(bench, peer, peer->state | peer->toggle);
        peer->toggle ^= 0x80;
    } else if (frame->id == 0 && (frame->data[1] == peer->node || frame->data[1] == 0)) {
        obey(bench, peer, frame->data[0]);
    } else if (frame->id == 0x600U + peer->node && frame->length == 8 && frame->data[0] != 0x80 &&
               peer->state != STOPPED && !peer->ignores_sdo) {
        serve_sdo(bench, peer, port, frame);
    }
    for (unsigned pdo = 0; frame->id == 0x080 && pdo < PEER_TPDOS; pdo++) {
        if (value_or_zero(peer, 0x1800 + pdo, 2) == 1) {
            emit_pdo(bench, peer, pdo);
        }
    }
}

static void run_timers(struct bench *bench, struct peer *peer)
{
    const monotime_t now = bench->rig->now;
    const uint32_t heartbeat_ms = value_or_zero(peer, 0x1017, 0);
    if (heartbeat_ms != 0 && !peer->mutes_heartbeat && now >= peer->heartbeat_at) {
        peer->heartbeat_at = now + MILLISECONDS(heartbeat_ms);
        emit_state(bench, peer, peer->state);
    }
    for (unsigned pdo = 0; pdo < PEER_TPDOS; pdo++) {
        if (now < peer->pdo_at[pdo]) {
            continue;
        }
        const uint32_t timer_ms = value_or_zero(peer, 0x1800 + pdo, 5);
        peer->pdo_at[pdo] = now + MILLISECONDS(timer_ms != 0 ? timer_ms : 100);
        if (timer_ms != 0 && value_or_zero(peer, 0x1800 + pdo, 2) >= 254) {
            emit_pdo(bench, peer, pdo);
        }
    }
}

/* The answers make the gateway send more, which waits for the next round. */
static void deliver(struct bench *bench, enum port_id port)
{
    struct wire *wire = &bench->rig->wires[port];
    const struct can_sink record = wire_sink(&bench->sent[port]);
    const size_t count = wire->count;
    for (size_t i = 0; i < count; i++) {
        const struct can_message frame = wire->frames[i];
        if (frame.id != 0x714) {
            (void)can_sink_send(&record, &frame);
        }
        for (size_t n = 0; n < bench->peer_count; n++) {
            struct peer *peer = bench->peers[n];
            if (!peer->is_unplugged && (peer->port == port || peer->is_on_both_lines)) {
                hear(bench, peer, port, &frame);
            }
        }
    }
    wire->count -= count;
    memmove(wire->frames, &wire->frames[count], wire->count * sizeof wire->frames[0]);
}

void bench_run(struct bench *bench, monotime_t span)
{
    struct rig *rig = bench->rig;
    for (enum port_id port = 0; port < PORT_COUNT && !bench->is_up; port++) {
        if (rig->config->ports[port].present) {
            rig_set_line(rig, port, PORT_UP);
        }
    }
    bench->is_up = true;
    for (const monotime_t end = rig->now + span; rig->now < end;) {
        rig_advance(rig, MILLISECONDS(2));
        deliver(bench, PORT_CAN1);
        deliver(bench, PORT_CAN2);
        for (size_t n = 0; n < bench->peer_count; n++) {
            if (!bench->peers[n]->is_unplugged) {
                run_timers(bench, bench->peers[n]);
            }
        }
    }
}

struct bench *bench_create(const char *yaml)
{
    struct bench *bench = memory_allocate(1, sizeof *bench);
    bench->rig = rig_create(yaml);
    return bench;
}

void bench_destroy(struct bench *bench)
{
    for (size_t n = 0; n < bench->peer_count; n++) {
        free(bench->peers[n]);
    }
    rig_destroy(bench->rig);
    free(bench);
}

struct peer *bench_add(struct bench *bench, enum port_id port, uint8_t node, const char *objects)
{
    struct peer *peer = memory_allocate(1, sizeof *peer);
    peer->port = port;
    peer->node = node;
    peer->state = PRE_OPERATIONAL;
    peer_set(peer, objects);
    bench->peers[bench->peer_count++] = peer;
    return peer;
}

const char *bench_write(struct bench *bench, const char *point, const char *value)
{
    const struct rig_request *request = rig_write(bench->rig, point, value);
    for (int i = 0; i < 1000 && (i == 0 || !request->is_answered); i++) {
        bench_run(bench, MILLISECONDS(10));
    }
    return rig_result(request);
}

const char *bench_take(struct bench *bench, enum port_id port, const char *prefix)
{
    return wire_take(&bench->sent[port], prefix);
}

void bench_clear(struct bench *bench)
{
    wire_clear(&bench->sent[PORT_CAN1]);
    wire_clear(&bench->sent[PORT_CAN2]);
    (void)rig_events(bench->rig);
}

const char *bench_file(const char *text)
{
    static char path[64];
    const int file = memfd_create("file", MFD_CLOEXEC);
    assert_int_equal(write(file, text, strlen(text)), strlen(text));
    text_format(path, sizeof path, "/proc/self/fd/%d", file);
    return path;
}

const char *bench_config(const char *key, const char *text, const char *rest)
{
    static char yaml[4096];
    text_format(yaml, sizeof yaml, BENCH_CONFIG("  unit: {port: can2, node: 3, %s: %s, %s}\n"), key,
                bench_file(text), rest);
    return yaml;
}
