#include "tests/unit/devices/peers.h"

#include "gateway/base/bytes.h"
#include "gateway/base/text.h"

__attribute__((format(printf, 2, 3))) static void set(struct peer *peer, const char *format, ...)
{
    char objects[200];
    va_list arguments;
    va_start(arguments, format);
    text_format_list(objects, sizeof objects, format, arguments);
    va_end(arguments);
    peer_set(peer, objects);
}

static uint32_t judge_xdi(struct peer *peer, const struct peer_object *object, uint32_t value)
{
    (void)value;
    const bool is_guarded = object->index >= 0x2000 && object->index != 0x401F;
    return is_guarded && peer_get(peer, 0x401F, 1) != 0x7FFFFFFF ? 0x08000022 : 0;
}

struct peer *add_xdi(struct bench *bench, enum port_id port, uint8_t node)
{
    struct peer *peer = bench_add(bench, port, node,
                                  "1000-00=00000000! 1010-04=00000001 1017-00=01F4 "
                                  "1018-01=100000B2! 1018-02=00000202! 1008-00=00694458! "
                                  "4001-02=00061C1D! 4002-02=0009! 4002-03=00317A41! 4004-01=01 "
                                  "4004-05=FA 400B-04=00 401F-01=80000000 401F-02=1388 4101-01=11");
    peer->state = 0x05;
    peer->judge_write = judge_xdi;
    return peer;
}

struct peer *add_xl(struct bench *bench, enum port_id port, uint8_t node)
{
    return bench_add(bench, port, node,
                     "1000-00=00000191! 1016-01=00000000 1017-00=0000 1018-01=000000B2! "
                     "1018-02=FFFFFFFF! 1018-03=FFFFFFFF! 1018-04=00000010!");
}

static uint32_t judge_wika(struct peer *peer, const struct peer_object *object, uint32_t value)
{
    (void)value;
    const bool is_guarded = peer_get(peer, 0x100C, 0) != 0 || peer_get(peer, 0x100D, 0) != 0;
    if ((object->index == 0x1017 && is_guarded) ||
        ((object->index == 0x100C || object->index == 0x100D) && peer_get(peer, 0x1017, 0) != 0)) {
        return 0x08000000;
    }
    return object->index == 0x1A00 && peer->state != 0x7F ? 0x08000020 : 0;
}

struct peer *add_wika(struct bench *bench, enum port_id port, uint8_t node)
{
    struct peer *peer = bench_add(
        bench, port, node,
        "1000-00=00020194! 1008-00=39583244! 100C-00=0000 100D-00=00 1010-01=00000001 "
        "1011-01=00000001 1017-00=0000 1018-01=00000047! 1018-02=00001234! 1018-03=00000001! "
        "1018-04=00000063! 1800-02=01 1800-05=0000 1A00-00=04 1A00-01=20900020 2010-00=0000 "
        "2011-00=FFFF 2020-00=3F800000 2021-00=40A00000 2090-00=00001072! 6114-01=000003E8 "
        "6121-01=00000000 6123-01=41200000 6124-01=00000000 6125-01=00000000 6130-01=4086B852! "
        "6131-01=004E0000 6132-01=03 6149-01=41200000! 61A1-01=08 7100-01=794A!");
    set(peer, "1800-01=%08X", 0x180 + node);
    peer->leaves_size_out = true;
    peer->judge_write = judge_wika;
    return peer;
}

static uint32_t judge_xion(struct peer *peer, const struct peer_object *object, uint32_t value)
{
    const unsigned page = object->index >> 8;
    if (page == 0x18 && object->sub == 2 && value > 1 && value != 253 && value != 255) {
        return 0x06090030;
    }
    return (page == 0x16 || page == 0x1A) &&
                   (peer->state != 0x7F ||
                    (object->sub > 0 && peer_get(peer, object->index, 0) != 0))
               ? 0x08000022
               : 0;
}

struct channels {
    unsigned index;
    unsigned count;
    int bytes;
    unsigned pdos[7]; /* in which they are mapped by default, until a zero */
};

static void add_array(struct peer *peer, unsigned index, unsigned count, int bytes)
{
    for (unsigned sub = 1; sub <= count; sub++) {
        set(peer, "%04X-00=%02X! %04X-%02X=%0*X", index, count, index, sub, 2 * bytes, 0U);
    }
}

/* Tables 28 to 31. */
static void add_channels(struct peer *peer, bool transmits, struct channels channels)
{
    static const unsigned borrowed[] = {0, 0x40, 0x60, 0x20};
    const unsigned per_pdo = 8 / (unsigned)channels.bytes;
    add_array(peer, channels.index, channels.count, channels.bytes);
    for (unsigned i = 0; i < channels.count && i / per_pdo < COUNT_OF(channels.pdos); i++) {
        const unsigned pdo = channels.pdos[i / per_pdo] - 1;
        const unsigned index = (transmits ? 0x1800 : 0x1400) + pdo;
        const unsigned cob_id = (transmits ? 0x180U : 0x200U) + 0x100 * (pdo % 4) +
                                borrowed[pdo / 4] + peer->node + (pdo >= 4 ? 0x80000000 : 0);
        set(peer, "%04X-01=%08X %04X-02=FF", index, cob_id, index);
        if (transmits) {
            set(peer, "%04X-03=0000 %04X-05=0000", index, index);
        }
        set(peer, "%04X-00=%02X %04X-%02X=%04X%02X%02X", index + 0x200, i % per_pdo + 1,
            index + 0x200, i % per_pdo + 1, channels.index, i + 1, 8U * (unsigned)channels.bytes);
    }
}

struct peer *add_xion(struct bench *bench, enum port_id port, uint8_t node, struct station station)
{
    struct peer *peer = bench_add(bench, port, node,
                                  "1000-00=FFFF0191! 100C-00=0000 100D-00=00 1016-01=00000000 "
                                  "1017-00=0000 1018-01=00000003! 1018-02=00041FF5! 1027-00=02! "
                                  "1027-01=8000! 1027-02=0410! 2400-01=5DC0! 6423-00=00");
    add_channels(peer, true, (struct channels){0x6000, station.input_bytes, 1, {1, 5, 6, 7, 8}});
    add_channels(peer, false, (struct channels){0x6200, station.output_bytes, 1, {1, 5, 6, 7, 8}});
    add_channels(peer, true,
                 (struct channels){0x6401, station.analog_inputs, 2, {2, 3, 4, 13, 14, 15, 16}});
    add_channels(peer, false,
                 (struct channels){0x6411, station.analog_outputs, 2, {2, 3, 4, 13, 14, 15, 16}});
    add_channels(peer, true, (struct channels){0x6820, station.counters, 4, {9, 10, 11, 12}});
    add_array(peer, 0x6206, station.output_bytes, 1);
    add_array(peer, 0x6207, station.output_bytes, 1);
    add_array(peer, 0x6443, station.analog_outputs, 1);
    add_array(peer, 0x6444, station.analog_outputs, 4);
    peer->judge_write = judge_xion;
    return peer;
}
