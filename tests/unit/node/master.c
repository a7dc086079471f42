#include "tests/unit/node/master.h"

#include "gateway/base/bytes.h"

const char *ask_on(struct rig *rig, enum port_id port, const char *frame)
{
    wire_clear(&rig->wires[port]);
    rig_receive(rig, port, frame);
    return wire_take(&rig->wires[port], "");
}

const char *ask(struct rig *rig, const char *frame)
{
    return ask_on(rig, PORT_CAN1, frame);
}

const char *sent(struct rig *rig, const char *prefix)
{
    return wire_take(&rig->wires[PORT_CAN1], prefix);
}

static struct can_message request(struct rig *rig, unsigned command, uint16_t index, uint8_t sub,
                                  uint32_t data)
{
    struct can_message frame = {
        .id = 0x614,
        .length = 8,
        .data = {(uint8_t)command, (uint8_t)index, (uint8_t)(index >> 8), sub}};
    bytes_put(&frame.data[4], 4, data);
    rig_receive_frame(rig, PORT_CAN1, &frame);
    assert_int_equal(wire_count(&rig->wires[PORT_CAN1], "594#"), 1);
    return frame_of(sent(rig, "594#"));
}

uint32_t write_object(struct rig *rig, uint16_t index, uint8_t sub, size_t size, uint32_t number)
{
    const struct can_message answer = request(rig, 0x33 - 4 * (unsigned)size, index, sub, number);
    assert_true(answer.data[0] == 0x60 || answer.data[0] == 0x80);
    return bytes_get_u32(&answer.data[4]);
}

uint32_t upload(struct rig *rig, uint16_t index, uint8_t sub, uint8_t out[256], size_t *size)
{
    struct can_message answer = request(rig, 0x40, index, sub, 0);
    if (answer.data[0] == 0x80) {
        return bytes_get_u32(&answer.data[4]);
    }
    if (answer.data[0] != 0x41) {
        *size = 4 - (answer.data[0] >> 2 & 3U);
        memcpy(out, &answer.data[4], 4);
        return 0;
    }
    *size = bytes_get_u32(&answer.data[4]);
    assert_in_range(*size, 0, 240);
    for (size_t segment = 0; segment == 0 || 7 * segment < *size; segment++) {
        answer = request(rig, segment % 2 == 0 ? 0x60 : 0x70, 0, 0, 0);
        memcpy(&out[7 * segment], &answer.data[1], 7);
    }
    assert_int_equal(answer.data[0] & 0xE1, 0x01);
    return 0;
}

uint32_t read_object_number(struct rig *rig, uint16_t index, uint8_t sub)
{
    uint8_t bytes[256] = {0};
    size_t size = 0;
    assert_int_equal(upload(rig, index, sub, bytes, &size), 0);
    return (uint32_t)bytes_get(bytes, size);
}

const char *read_object_text(struct rig *rig, uint16_t index, uint8_t sub)
{
    static uint8_t bytes[256];
    size_t size = 0;
    assert_int_equal(upload(rig, index, sub, bytes, &size), 0);
    bytes[size] = 0;
    return (const char *)bytes;
}

void unlock(struct rig *rig)
{
    set_object(rig, 0x401F, 1, 4, 0x7FFFFFFF);
}

void save(struct rig *rig)
{
    set_object(rig, 0x1010, 1, 4, 0x65766173);
}

void set_up_pdo(struct rig *rig, uint16_t index, uint32_t cob_id, uint8_t type, uint32_t first,
                uint32_t second)
{
    const uint16_t mapping = (uint16_t)(index + 0x200);
    set_object(rig, index, 1, 4, 0x80000000 | cob_id);
    set_object(rig, index, 2, 1, type);
    set_object(rig, mapping, 0, 1, 0);
    set_object(rig, mapping, 1, 4, first);
    set_object(rig, mapping, 2, 4, second);
    set_object(rig, mapping, 0, 1, second != 0 ? 2 : 1);
    set_object(rig, index, 1, 4, cob_id);
}
