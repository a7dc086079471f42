#include "adapters/modbus/reply_builder.h"

#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "gateway/base/memory.h"

/* libmodbus is set up for TCP, whose header is left empty and cut off again. */
enum { HEADER_SIZE = MODBUS_TCP_MAX_ADU_LENGTH - MODBUS_MAX_PDU_LENGTH };

struct reply_builder {
    modbus_t *library;
    int pair[2]; /* libmodbus writes to the first */
};

struct reply_builder *reply_builder_create(void)
{
    struct reply_builder *builder = memory_allocate(1, sizeof *builder);
    builder->library = modbus_new_tcp(NULL, 0);
    if (builder->library == NULL ||
        socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, builder->pair) != 0) {
        modbus_free(builder->library);
        free(builder);
        return NULL;
    }
    (void)modbus_set_socket(builder->library, builder->pair[0]);
    return builder;
}

void reply_builder_destroy(struct reply_builder *builder)
{
    close(builder->pair[0]);
    close(builder->pair[1]);
    modbus_free(builder->library);
    free(builder);
}

static void take_back(const struct reply_builder *builder, uint8_t function, struct pdu *out)
{
    uint8_t frame[MODBUS_TCP_MAX_ADU_LENGTH];
    const ssize_t length = recv(builder->pair[1], frame, sizeof frame, 0);
    if (length <= HEADER_SIZE) { /* the kernel had no memory for the packet */
        *out = (struct pdu){
            2, {function | PDU_EXCEPTION_BIT, MODBUS_EXCEPTION_SLAVE_OR_SERVER_FAILURE}};
        return;
    }
    out->length = (size_t)length - HEADER_SIZE;
    memcpy(out->bytes, frame + HEADER_SIZE, out->length);
}

/* Nearly all traffic is of this kind, and the trip through the socket pair would be a quarter of
 * its cost. */
static void build_registers(const struct pdu_query *query, const uint16_t *registers,
                            struct pdu *out)
{
    const size_t count = query->read.count;
    out->bytes[0] = query->function;
    out->bytes[1] = (uint8_t)(2 * count);
    out->length = 2 + 2 * count;
    for (size_t i = 0; i < count; i++) {
        pdu_put_word(out->bytes + 2 + 2 * i, registers[i]);
    }
}

void reply_build(struct reply_builder *builder, const struct pdu *request,
                 const struct pdu_query *query, union read_values *values, struct pdu *out)
{
    if (query->read.count > 0 && !query->is_bits) {
        build_registers(query, values->registers, out);
        return;
    }
    uint8_t frame[MODBUS_TCP_MAX_ADU_LENGTH] = {0};
    memcpy(frame + HEADER_SIZE, request->bytes, request->length);
    const struct pdu_range range = query->read.count > 0 ? query->read : query->write;
    modbus_mapping_t mapping = {
        .nb_bits = (int)range.count,
        .start_bits = (int)range.address,
        .tab_bits = values->bits,
        .nb_input_bits = (int)range.count,
        .start_input_bits = (int)range.address,
        .tab_input_bits = values->bits,
        .nb_registers = (int)range.count,
        .start_registers = (int)range.address,
        .tab_registers = values->registers,
    };
    (void)modbus_reply(builder->library, frame, (int)(HEADER_SIZE + request->length), &mapping);
    take_back(builder, query->function, out);
}

void reply_build_exception(struct reply_builder *builder, uint8_t function, unsigned exception,
                           struct pdu *out)
{
    const uint8_t frame[HEADER_SIZE + 1] = {[HEADER_SIZE] = function & (PDU_EXCEPTION_BIT - 1)};
    (void)modbus_reply_exception(builder->library, frame, exception);
    take_back(builder, function, out);
}
