#include "adapters/modbus/reply_builder.h"

#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "gateway/base/memory.h"

/* libmodbus is set up for TCP, whose header is left empty and cut off again. */
enum { HEADER_SIZE = MODBUS_TCP_MAX_ADU_LENGTH - MODBUS_MAX_PDU_LENGTH, READ_REQUEST_LENGTH = 5 };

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
    out->bytes[0] = (out->bytes[0] & PDU_EXCEPTION_BIT) | function;
}

void reply_build(struct reply_builder *builder, const struct pdu *request,
                 const struct pdu_query *query, union read_values *values, struct pdu *out)
{
    uint8_t frame[MODBUS_TCP_MAX_ADU_LENGTH] = {0};
    size_t length = request->length;
    memcpy(frame + HEADER_SIZE, request->bytes, length);
    if (query->function == MODBUS_FC_WRITE_AND_READ_REGISTERS) {
        /* It starts and is answered like a read. As itself, libmodbus would answer with the
         * written words in place of what the points now hold. */
        frame[HEADER_SIZE] = MODBUS_FC_READ_HOLDING_REGISTERS;
        length = READ_REQUEST_LENGTH;
    }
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
        .nb_input_registers = (int)range.count,
        .start_input_registers = (int)range.address,
        .tab_input_registers = values->registers,
    };
    (void)modbus_reply(builder->library, frame, (int)(HEADER_SIZE + length), &mapping);
    take_back(builder, query->function, out);
}

void reply_build_exception(struct reply_builder *builder, uint8_t function, unsigned exception,
                           struct pdu *out)
{
    const uint8_t frame[HEADER_SIZE + 1] = {[HEADER_SIZE] = function & (PDU_EXCEPTION_BIT - 1)};
    (void)modbus_reply_exception(builder->library, frame, exception);
    take_back(builder, function, out);
}
