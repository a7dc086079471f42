#include "gateway/remote/xdi_commissioning.h"

#include <assert.h>

#include "gateway/base/memory.h"
#include "gateway/remote/xdi_replacement.h"
#include "gateway/remote/xdi_text.h"
#include "gateway/xdinet/broadcast.h"

struct unit_texts {
    struct xdi_text *texts; /* one for each of the unit's lists */
    bool is_configured;     /* since the unit's last boot-up */
};

struct xdi_commissioning {
    struct arena *arena;
    size_t count;
    struct xdi_setup *setups;      /* by unit */
    struct unit_texts *unit_texts; /* likewise */
    struct xdi_replacement replacements[PORT_COUNT];
    monotime_t deadline; /* nothing is due before this */
    monotime_t now;      /* as last seen */
};

static void add_unit(struct xdi_commissioning *commissioning, const struct service_context *context,
                     struct remotes *remotes, const struct xdi_unit *unit)
{
    struct xdi_text *texts = arena_allocate(commissioning->arena, unit->list_count, sizeof *texts);
    for (size_t i = 0; i < unit->list_count; i++) {
        texts[i] = (struct xdi_text){.unit = unit,
                                     .list = &unit->lists[i],
                                     .context = context,
                                     .jobs = remotes_sdo_jobs(remotes)};
    }
    commissioning->unit_texts[commissioning->count].texts = texts;
    commissioning->setups[commissioning->count++] =
        (struct xdi_setup){.unit = unit,
                           .events = context->events,
                           .remotes = remotes,
                           .owner_deadline = &commissioning->deadline};
}

struct xdi_commissioning *xdi_commissioning_create(const struct service_context *context,
                                                   struct remotes *remotes,
                                                   const struct xdi_unit *const *units,
                                                   size_t count)
{
    struct arena *arena = arena_create();
    struct xdi_commissioning *commissioning = arena_allocate(arena, 1, sizeof *commissioning);
    commissioning->arena = arena;
    commissioning->setups = arena_allocate(arena, count, sizeof *commissioning->setups);
    commissioning->unit_texts = arena_allocate(arena, count, sizeof *commissioning->unit_texts);
    for (size_t i = 0; i < count; i++) {
        add_unit(commissioning, context, remotes, units[i]);
    }
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        commissioning->replacements[port] =
            (struct xdi_replacement){.ports = context->bus->redundant ? PORTS_BOTH : PORT_BIT(port),
                                     .port = port,
                                     .setups = commissioning->setups,
                                     .setup_count = count,
                                     .context = context,
                                     .remotes = remotes,
                                     .owner_deadline = &commissioning->deadline};
    }
    return commissioning;
}

void xdi_commissioning_destroy(struct xdi_commissioning *commissioning)
{
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        xdi_replacement_cancel(&commissioning->replacements[port]);
    }
    for (size_t unit = 0; unit < commissioning->count; unit++) {
        xdi_setup_cancel(&commissioning->setups[unit]);
        for (size_t i = 0; i < commissioning->setups[unit].unit->list_count; i++) {
            xdi_text_cancel(&commissioning->unit_texts[unit].texts[i], commissioning->now);
        }
    }
    arena_destroy(commissioning->arena);
}

static size_t position_of(const struct xdi_commissioning *commissioning,
                          const struct xdi_unit *unit)
{
    size_t position = 0;
    while (commissioning->setups[position].unit != unit) {
        position++;
        assert(position < commissioning->count);
    }
    return position;
}

static void refresh_texts(struct xdi_commissioning *commissioning, size_t position)
{
    struct unit_texts *unit = &commissioning->unit_texts[position];
    for (size_t i = 0; i < commissioning->setups[position].unit->list_count; i++) {
        xdi_text_refresh(&unit->texts[i], !unit->is_configured);
    }
    unit->is_configured = true;
}

static void forget_texts(struct xdi_commissioning *commissioning, size_t position, monotime_t now)
{
    for (size_t i = 0; i < commissioning->setups[position].unit->list_count; i++) {
        xdi_text_forget(&commissioning->unit_texts[position].texts[i], now);
    }
}

static void notice_unit(struct xdi_commissioning *commissioning, size_t position,
                        const struct node_notice *notice, monotime_t now)
{
    struct xdi_setup *setup = &commissioning->setups[position];
    struct unit_texts *unit = &commissioning->unit_texts[position];
    xdi_setup_notice(setup, notice, now);
    if (notice->news == NEWS_BOOT_UP) {
        unit->is_configured = false;
    }
    if (notice->news == NEWS_BOOT_UP || notice->news == NEWS_LOST || xdi_setup_is_running(setup)) {
        forget_texts(commissioning, position, now);
    }
}

void xdi_commissioning_notice(struct xdi_commissioning *commissioning,
                              const struct node_notice *notice, monotime_t now)
{
    bool is_xdi = notice->node == XDINET_SERVICE_NODE;
    for (size_t i = 0; i < commissioning->count; i++) {
        const struct xdi_unit *unit = commissioning->setups[i].unit;
        if (unit->node == notice->node && (notice->ports & PORT_BIT(unit->port)) != 0) {
            notice_unit(commissioning, i, notice, now);
            is_xdi = true;
        }
    }
    if (is_xdi && notice->news != NEWS_EMERGENCY) {
        const bool is_can1 = (notice->ports & PORT_BIT(PORT_CAN1)) != 0;
        xdi_replacement_note_change(&commissioning->replacements[is_can1 ? PORT_CAN1 : PORT_CAN2],
                                    now);
    }
}

void xdi_commissioning_unit_ready(struct xdi_commissioning *commissioning,
                                  const struct xdi_unit *unit)
{
    const size_t position = position_of(commissioning, unit);
    if (!xdi_setup_is_running(&commissioning->setups[position])) {
        refresh_texts(commissioning, position);
    }
}

void xdi_commissioning_unit_gone(struct xdi_commissioning *commissioning,
                                 const struct xdi_unit *unit, monotime_t now)
{
    forget_texts(commissioning, position_of(commissioning, unit), now);
}

monotime_t xdi_commissioning_poll(struct xdi_commissioning *commissioning, monotime_t now)
{
    commissioning->now = now;
    while (now >= commissioning->deadline) {
        commissioning->deadline = MONOTIME_NEVER;
        for (enum port_id port = 0; port < PORT_COUNT; port++) {
            xdi_replacement_poll(&commissioning->replacements[port], now);
        }
        for (size_t i = 0; i < commissioning->count; i++) {
            struct xdi_setup *setup = &commissioning->setups[i];
            xdi_setup_poll(setup, now);
            if (setup->has_succeeded) {
                setup->has_succeeded = false;
                commissioning->unit_texts[i].is_configured = false;
                refresh_texts(commissioning, i);
            }
        }
    }
    return commissioning->deadline;
}

static const struct xdi_text_list *list_with(const struct xdi_unit *unit, point_id point)
{
    for (size_t i = 0; i < unit->list_count; i++) {
        if (unit->lists[i].line_point == point || unit->lists[i].text_point == point) {
            return &unit->lists[i];
        }
    }
    return NULL;
}

static struct xdi_text *text_with(struct xdi_commissioning *commissioning,
                                  const struct xdi_unit *unit, point_id point)
{
    struct xdi_text *texts = commissioning->unit_texts[position_of(commissioning, unit)].texts;
    return &texts[list_with(unit, point) - unit->lists];
}

bool xdi_commissioning_check(struct xdi_commissioning *commissioning, const struct xdi_unit *unit,
                             const struct point_write *write, struct outcome *outcome)
{
    if (xdi_setup_is_running(&commissioning->setups[position_of(commissioning, unit)])) {
        return outcome_fail(outcome, REQUEST_BUSY, "%s is being set up", unit->device);
    }
    return xdi_text_check(text_with(commissioning, unit, write->point), write, outcome);
}

void xdi_commissioning_begin(struct xdi_commissioning *commissioning, const struct xdi_unit *unit,
                             const struct point_write *write, struct write_ticket ticket,
                             monotime_t now)
{
    xdi_text_begin(text_with(commissioning, unit, write->point), write, ticket, now);
}
