#include "adapters/modbus/recent_writes.h"

#include <stdlib.h>

#include "gateway/base/memory.h"
#include "gateway/image/markers.h"

/* Far more than the spacing of frames. A value that has not gone out by then never will. */
#define MEMORY_SPAN MILLISECONDS(500)

struct recent_write {
    struct decimal number;
    monotime_t forgotten_at;
    enum write_form form;
};

struct recent_writes {
    struct recent_write *by_point;
};

struct recent_writes *recent_writes_create(size_t capacity)
{
    struct recent_writes *writes = memory_allocate(1, sizeof *writes);
    writes->by_point = memory_allocate(capacity, sizeof *writes->by_point);
    return writes;
}

void recent_writes_destroy(struct recent_writes *writes)
{
    free(writes->by_point);
    free(writes);
}

void recent_writes_note(struct recent_writes *writes, const struct request *request, monotime_t now)
{
    for (size_t i = 0; i < request->item_count; i++) {
        const struct write_item *item = &request->items[i];
        writes->by_point[item->point] =
            (struct recent_write){item->number, now + MEMORY_SPAN, item->form};
    }
}

static union number number_of(const struct recent_write *write, const struct sample *sample)
{
    union number number = {.integer = write->number.digits};
    if (data_type_is_real(sample->type)) {
        number.real = decimal_to_double(write->number);
    } else if (write->form == WRITE_ENGINEERING) {
        (void)decimal_to_steps(write->number, sample->resolution, &number.integer);
    }
    return number;
}

void recent_writes_apply(const struct recent_writes *writes, const struct catalog *catalog,
                         struct sample *sample, monotime_t now)
{
    const struct point *point = catalog_get(catalog, sample->point);
    if (point == NULL || point->confirms_writes) {
        return;
    }
    const struct recent_write *write = &writes->by_point[sample->point];
    if (now >= write->forgotten_at || sample->received_at > write->forgotten_at - MEMORY_SPAN) {
        return;
    }
    sample->number = number_of(write, sample);
    sample->quality =
        (uint8_t)(write->form == WRITE_INVALID ? QUALITY_INVALID
                                               : markers_judge(point, &sample->number));
    sample->has_value = sample->quality == QUALITY_GOOD;
    sample->received_at = now;
}
