/* An XDi's data directory, and the values of it that the indicator shows. A part of the
 * dictionary. */
#pragma once

#include "adapters/sim/device.h"
#include "gateway/canopen/server/dictionary.h"

enum { XDI_SHOWN_MAX = 16 };

struct xdi_shown {
    const struct point *point;
    bool has_value;
    monotime_t updated_at; /* or when the unit was reset */
};

struct xdi_data {
    const struct catalog *directory;
    uint32_t *values; /* by point number, as on the bus */
    struct xdi_shown shown[XDI_SHOWN_MAX];
    size_t shown_count;
    bool is_designed; /* it needs what it shows; otherwise it shows whatever comes */
};

/* Reads `shows`. */
void xdi_data_init(struct xdi_data *data, const struct model_loader *loader);
struct dictionary_part xdi_data_part(struct xdi_data *data);
void xdi_data_power_on(struct xdi_data *data, monotime_t now);

/* Takes any frame. */
void xdi_data_receive(struct xdi_data *data, const struct can_message *frame, monotime_t now);

/* From when data that it needs counts as lost. The time may have passed. */
monotime_t xdi_data_lost_at(const struct xdi_data *data);

uint8_t xdi_data_dimmer_level(const struct xdi_data *data, unsigned group);
void xdi_data_show(const struct xdi_data *data, const struct display *display, monotime_t now);
