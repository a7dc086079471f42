/* Whatever a client sends, the simulated devices must survive it. */
#include "gateway/base/bytes.h"
#include "tests/unit/scenarios/bench.h"
#include "tests/unit/support/unit.h"

enum { FRAMES = 150000, FRAMES_PER_POWER_CYCLE = 5000, NODES = 7 };

static uint32_t random_below(uint32_t limit)
{
    static uint64_t state = 1;
    state = state * UINT64_C(6364136223846793005) + 1;
    return (uint32_t)(state >> 32) % limit;
}

/* Mostly requests for objects that exist, since the rest is refused at once. */
static struct can_message random_frame(void)
{
    static const uint16_t functions[] = {0x600, 0x600, 0x600, 0x600, 0x600,
                                         0x180, 0x200, 0x300, 0x700};
    static const uint16_t indexes[] = {0x100C, 0x1010, 0x1016, 0x1400, 0x1600, 0x1800,
                                       0x1A00, 0x2010, 0x2020, 0x2320, 0x2800, 0x3000,
                                       0x3508, 0x4004, 0x4007, 0x401F, 0x4101, 0x6121,
                                       0x6124, 0x6130, 0x6200, 0x6206, 0x6411, 0x6423};
    static const uint8_t commands[] = {0x22, 0x22, 0x23, 0x2B, 0x2F, 0x40, 0x21, 0x01, 0x60, 0x80};
    static const uint32_t values[] = {0,          1,          0x31,       0xFF,
                                      0x65766173, 0x7FFFFFFF, 0x7F800000, 0x60040010};
    const uint8_t node = (uint8_t)(1 + random_below(NODES));
    if (random_below(50) == 0) {
        static const uint8_t nmt[] = {0x01, 0x01, 0x02, 0x80, 0x80, 0x81, 0x82};
        return (struct can_message){.length = 2, .data = {nmt[random_below(COUNT_OF(nmt))], node}};
    }
    struct can_message frame = {functions[random_below(COUNT_OF(functions))] + (uint32_t)node, 8};
    frame.data[0] = random_below(8) > 0 ? commands[random_below(COUNT_OF(commands))]
                                        : (uint8_t)random_below(256);
    bytes_put(frame.data + 1, 2, indexes[random_below(COUNT_OF(indexes))] + random_below(3));
    frame.data[3] = (uint8_t)random_below(random_below(4) > 0 ? 3 : 0x40);
    bytes_put(frame.data + 4, 4,
              random_below(4) > 0 ? values[random_below(COUNT_OF(values))]
                                  : random_below(UINT32_MAX));
    return frame;
}

TEST(every_device_boots_and_shows_itself_after_any_frames)
{
    struct bench *bench = bench_start(
        ONE_BUS "  plc: {type: xdinet-sender, node: 1, values: {azimuth/1/actual: 1}}\n"
                "  wing: {type: deif-xdi, node: 2}\n"
                "  angle: {type: encoder, node: 3}\n"
                "  dial: {type: deif-xl, node: 4}\n"
                "  oil: {type: wika-d20, node: 5, pressure: {from: 0, to: 20}}\n"
                "  io: {type: eaton-xion, node: 6, digital_outputs: 9, analog_inputs: 2,\n"
                "    analog_outputs: 2, inputs: {ai/1: {from: 0, to: 99}}}\n"
                "  scan: {type: deif-xl-scan, node: 7}\n");
    for (int sent = 1; sent <= FRAMES; sent++) {
        const struct can_message frame = random_frame();
        assert_true(virtual_bus_send(&bench->tester, &frame, bench->now));
        bench_advance(bench, MILLISECONDS(1));
        for (size_t i = 0; i < NODES && sent % FRAMES_PER_POWER_CYCLE == 0; i++) {
            struct sim_device *device = &bench->ship->devices[i];
            (void)bench_shows(bench, device->name, "state");
            device_reboot(device, 0);
            bench_advance(bench, 0);
            assert_true(device->is_running);
        }
    }
    bench_destroy(bench);
}

RUN_TESTS(cmocka_unit_test(every_device_boots_and_shows_itself_after_any_frames))
