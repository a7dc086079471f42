#include "adapters/modbus/request_text.h"

#include "gateway/base/buffer.h"

enum { NAMED_ITEMS = 4, TEXT_SIZE = 320 };

static struct pdu_range main_range(const struct pdu_query *query)
{
    return query->write.count > 0 ? query->write : query->read;
}

static void append_range(struct buffer *text, const struct pdu_query *query)
{
    const struct pdu_range range = main_range(query);
    const char *kind = query->is_bits ? "bit" : "register";
    if (range.count == 1) {
        buffer_format(text, "%s %u (0x%04X)", kind, range.address, range.address);
    } else {
        buffer_format(text, "%u %ss from %u (0x%04X)", range.count, kind, range.address,
                      range.address);
    }
}

static void append_item(struct buffer *text, const struct write_item *item,
                        const struct catalog *catalog)
{
    const struct point *point = catalog_get(catalog, item->point);
    char number[DECIMAL_TEXT_SIZE] = "invalid";
    if (item->form != WRITE_INVALID) {
        decimal_format(item->number, number);
    }
    buffer_format(text, " %s=%s", point != NULL ? point->name : "(removed)", number);
}

void request_text_log_write(struct request_log *log, const char *client,
                            const struct pdu_query *query, const struct request *request,
                            const struct catalog *catalog, monotime_t now)
{
    char memory[TEXT_SIZE];
    struct buffer text = buffer_over(memory, sizeof memory);
    append_range(&text, query);
    buffer_append_text(&text, ":");
    for (size_t i = 0; i < request->item_count && i < NAMED_ITEMS; i++) {
        append_item(&text, &request->items[i], catalog);
    }
    if (request->item_count > NAMED_ITEMS) {
        buffer_format(&text, " and %zu more", request->item_count - NAMED_ITEMS);
    }
    const struct log_note note = {
        .client = client,
        .function = query->function,
        .address = query->write.address,
        .is_news = request->changed,
        .text = text.text,
    };
    request_log_add(log, &note, now);
}

void request_text_log_refusal(struct request_log *log, const char *client,
                              const struct pdu_query *query, const struct refusal *refusal,
                              monotime_t now)
{
    char memory[TEXT_SIZE];
    struct buffer text = buffer_over(memory, sizeof memory);
    buffer_format(&text, "function %u", query->function);
    if (main_range(query).count > 0) {
        buffer_append_text(&text, " on ");
        append_range(&text, query);
    }
    buffer_format(&text, " with exception %02X: %s", refusal->exception, refusal->cause);
    const struct log_note note = {
        .client = client,
        .function = query->function,
        .address = main_range(query).address,
        .exception = refusal->exception,
        .text = text.text,
    };
    request_log_add(log, &note, now);
}
