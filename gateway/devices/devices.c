#include "gateway/devices/devices.h"

#include <stdlib.h>

#include "gateway/base/memory.h"
#include "gateway/canopen/nmt.h"
#include "gateway/devices/decimals_check.h"
#include "gateway/devices/device_outputs.h"
#include "gateway/devices/life_cycle.h"
#include "gateway/devices/links.h"
#include "gateway/devices/master_objects.h"
#include "gateway/devices/parameter_writes.h"
#include "gateway/devices/pending_units.h"
#include "gateway/devices/setup.h"
#include "gateway/devices/shared_sync.h"
#include "gateway/devices/upkeep.h"

/* The point is a slot of the device or, with no slot, one of its XDi texts. */
struct owner {
    struct device *device;
    struct slot *slot;
};

struct devices {
    struct fleet fleet;
    struct arena *arena;

    /* The devices' points have consecutive numbers. */
    struct owner *owners;
    point_id first_point;

    struct owner *fed; /* the outputs that follow a point */
    size_t fed_count;
    bool *is_source; /* by point */

    struct parameter_writes *writes;
    struct shared_sync syncs[PORT_COUNT];
    unsigned line_signatures[PORT_COUNT];
};

/* --- Frames and notices --- */

static void overhear(struct fleet *fleet, enum port_id port, const struct can_message *command,
                     monotime_t now)
{
    const uint8_t node = command->data[1];
    for (size_t i = 0; i < fleet->count; i++) {
        struct device *device = &fleet->all[i];
        if (device->settings->port == port &&
            (node == NMT_ALL_NODES || node == device->settings->node)) {
            life_cycle_overhear(device, command->data[0], now);
        }
    }
}

static void receive(void *self, enum port_id port, const struct can_message *frame, monotime_t now)
{
    struct devices *devices = self;
    const struct bus *bus = devices->fleet.context->bus;
    const enum port_id home = bus->redundant ? PORT_CAN1 : port;
    if (frame->remote) {
        return;
    }
    struct link *link = devices->fleet.by_cob_id[home][frame->id];
    if (link != NULL) {
        if (bus_takes_data(bus, PORT_BIT(home), port)) {
            link_receive(link, frame, now);
        }
    } else if (frame->id == COB_NMT && frame->length == 2) {
        overhear(&devices->fleet, home, frame, now);
    } else if (frame->id == COB_SYNC) {
        shared_sync_hear(&devices->syncs[home], now);
    } else if (cob_function(frame->id) == COB_HEARTBEAT && frame->length == 1 &&
               frame->data[0] != NMT_BOOT_UP) {
        /* The node table tells only changes, and this is about silence. */
        struct device *device = devices->fleet.by_node[home][cob_node(frame->id)];
        if (device != NULL) {
            device->sent_heartbeat = true;
        }
    }
}

static struct device *device_of(const struct devices *devices, const struct node_notice *notice)
{
    const bool is_can1 = (notice->ports & PORT_BIT(PORT_CAN1)) != 0;
    return devices->fleet.by_node[is_can1 ? PORT_CAN1 : PORT_CAN2][notice->node];
}

static void take_notice(void *context, const struct node_notice *notice, monotime_t now)
{
    struct devices *devices = context;
    struct device *device = device_of(devices, notice);
    if (devices->fleet.is_stopping) {
        return;
    }
    if (device != NULL) {
        life_cycle_notice(device, notice, now);
    }
    xdi_commissioning_notice(devices->fleet.commissioning, notice, now);
}

static bool describe_emergency(void *context, const struct node_notice *notice, struct buffer *out)
{
    const struct device *device = device_of(context, notice);
    return device != NULL && device->phase != PHASE_REJECTED &&
           emergency_rules_describe(&device->settings->emergencies, notice->emergency, out);
}

static void point_changed(void *self, const struct sample *sample, monotime_t now)
{
    const struct devices *devices = self;
    for (size_t i = 0; devices->is_source[sample->point] && i < devices->fed_count; i++) {
        const struct owner fed = devices->fed[i];
        if (feed_notice(&fed.slot->feed, sample)) {
            device_hasten(fed.device, &fed.device->outputs_at, now);
        }
    }
}

/* --- Time --- */

/* Changes whenever the devices on the port have to look at their line again. */
static unsigned line_signature(const struct bus *bus, enum port_id port)
{
    const struct bus_line *line = &bus->lines[port];
    return (unsigned)line->up | (unsigned)line->can_send << 1 |
           (unsigned)(line->nmt_state == NODE_OPERATIONAL) << 2 |
           (unsigned)(bus_line_to(bus, port) == port) << 3;
}

static void review_lines(struct devices *devices, monotime_t now)
{
    const struct bus *bus = devices->fleet.context->bus;
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        if (line_signature(bus, port) == devices->line_signatures[port]) {
            continue;
        }
        devices->line_signatures[port] = line_signature(bus, port);
        for (size_t i = 0; i < devices->fleet.count; i++) {
            if (devices->fleet.all[i].settings->port == port || bus->redundant) {
                life_cycle_review_line(&devices->fleet.all[i], now);
            }
        }
    }
}

static void poll_due(struct devices *devices, monotime_t now)
{
    struct fleet *fleet = &devices->fleet;
    monotime_t sync_periods[PORT_COUNT] = {MONOTIME_NEVER, MONOTIME_NEVER};
    monotime_t deadline = MONOTIME_NEVER;
    fleet->deadline = MONOTIME_NEVER;
    for (size_t i = 0; i < devices->fleet.count; i++) {
        struct device *device = &devices->fleet.all[i];
        deadline = monotime_earlier(deadline, life_cycle_poll(device, now));
        if (links_need_sync(device)) {
            monotime_t *period = &sync_periods[device->settings->port];
            *period = monotime_earlier(*period, device->settings->sync_period);
        }
    }
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        deadline = monotime_earlier(deadline, shared_sync_poll(&devices->syncs[port], fleet, port,
                                                               sync_periods[port], now));
    }
    /* One device's work can bring forward that of another, which was polled before it. */
    fleet->deadline = monotime_earlier(fleet->deadline, deadline);
}

static monotime_t poll_devices(void *self, monotime_t now)
{
    struct devices *devices = self;
    if (devices->fleet.is_stopping) {
        return MONOTIME_NEVER;
    }
    review_lines(devices, now);
    if (now >= devices->fleet.deadline) {
        poll_due(devices, now);
    }
    return monotime_earlier(devices->fleet.deadline,
                            xdi_commissioning_poll(devices->fleet.commissioning, now));
}

static bool stop(void *self, monotime_t now)
{
    struct devices *devices = self;
    for (size_t i = 0; i < devices->fleet.count && !devices->fleet.is_stopping; i++) {
        life_cycle_end(&devices->fleet.all[i], now);
    }
    devices->fleet.is_stopping = true;
    return true;
}

/* --- Writes --- */

static struct owner owner_of(const struct devices *devices, point_id point)
{
    return devices->owners[point - devices->first_point];
}

static bool check_write(void *self, const struct point_write *write, struct outcome *outcome)
{
    const struct devices *devices = self;
    const struct owner owner = owner_of(devices, write->point);
    if (owner.slot == NULL) {
        return device_takes_sdo(owner.device, outcome) &&
               xdi_commissioning_check(devices->fleet.commissioning, owner.device->settings->xdi,
                                       write, outcome);
    }
    return owner.slot->point->role == ROLE_OUTPUT
               ? device_outputs_check(owner.device, owner.slot, outcome)
               : parameter_writes_check(owner.device, owner.slot, write, outcome);
}

static bool send_write(void *self, const struct point_write *write, struct outcome *outcome,
                       monotime_t now)
{
    const struct owner owner = owner_of(self, write->point);
    return device_outputs_send(owner.device, owner.slot, write->number, outcome, now);
}

static void begin_write(void *self, const struct point_write *write, struct write_ticket ticket,
                        monotime_t now)
{
    const struct devices *devices = self;
    const struct owner owner = owner_of(devices, write->point);
    if (owner.slot == NULL) {
        xdi_commissioning_begin(devices->fleet.commissioning, owner.device->settings->xdi, write,
                                ticket, now);
    } else {
        parameter_writes_begin(devices->writes, owner.device, owner.slot, write, ticket, now);
    }
}

static void release_write(void *self, point_id point, monotime_t now)
{
    const struct owner owner = owner_of(self, point);
    device_outputs_release(owner.device, owner.slot, now);
}

/* --- Life --- */

static void add_device(struct devices *devices, const struct device_settings *settings)
{
    struct device *device = &devices->fleet.all[devices->fleet.count++];
    *device = (struct device){
        .fleet = &devices->fleet,
        .settings = settings,
        .slots = arena_allocate(devices->arena, settings->point_count, sizeof(struct slot)),
        .links = arena_allocate(devices->arena, settings->pdo_count, sizeof(struct link)),
        .scale = {.decimals = -1, .unit_code = -1},
        .is_assigned = settings->is_managed,
        .guard_time_ms = settings->guard_time_ms,
        .life_time_factor = settings->life_time_factor,
    };
    devices->fleet.by_node[settings->port][settings->node] = device;
    for (size_t i = 0; i < settings->point_count; i++) {
        device->slots[i] = (struct slot){.point = &settings->points[i],
                                         .value = settings->points[i].safe,
                                         .read_at = MONOTIME_NEVER,
                                         .read_interval = MONOTIME_NEVER,
                                         .renew_at = MONOTIME_NEVER};
        devices->fed_count += settings->points[i].feed != NULL ? 1 : 0;
    }
    for (size_t i = 0; i < settings->pdo_count; i++) {
        device->links[i] = (struct link){.device = device,
                                         .wanted = &settings->pdos[i],
                                         .shape = settings->pdos[i].shape,
                                         .send_at = MONOTIME_NEVER};
    }
    /* Until its set-up, a frame on these identifiers is a sign of life. */
    links_bind(device);
    if (settings->is_redundant) {
        own_node_add_redundant_node(devices->fleet.own_node, settings->node);
    }
}

/* Each device's points follow its `state`. */
static void index_points(struct devices *devices)
{
    const struct catalog *catalog = image_catalog(devices->fleet.context->image);
    devices->first_point = devices->fleet.count > 0 ? devices->fleet.all[0].settings->state
                                                    : (point_id)catalog_size(catalog);
    const size_t room = catalog_size(catalog) - devices->first_point;
    devices->owners = arena_allocate(devices->arena, room, sizeof(struct owner));
    devices->fed = arena_allocate(devices->arena, devices->fed_count, sizeof(struct owner));
    struct owner *next_fed = devices->fed;
    for (size_t i = 0; i < devices->fleet.count; i++) {
        struct device *device = &devices->fleet.all[i];
        const size_t end = i + 1 < devices->fleet.count ? devices->fleet.all[i + 1].settings->state
                                                        : catalog_size(catalog);
        for (size_t id = device->settings->state; id < end; id++) {
            devices->owners[id - devices->first_point].device = device;
        }
        for (size_t n = 0; n < device->settings->point_count; n++) {
            struct slot *slot = &device->slots[n];
            devices->owners[slot->point->id - devices->first_point].slot = slot;
            if (slot->point->feed != NULL) {
                *next_fed++ = (struct owner){device, slot};
                feed_configure(&slot->feed, slot->point->feed);
                devices->is_source[slot->point->feed->from] = true;
            }
        }
    }
}

static struct xdi_commissioning *create_commissioning(const struct devices *devices,
                                                      struct remotes *remotes)
{
    const struct xdi_unit **units =
        arena_allocate(devices->arena, devices->fleet.count, sizeof *units);
    size_t count = 0;
    for (size_t i = 0; i < devices->fleet.count; i++) {
        if (devices->fleet.all[i].settings->xdi != NULL) {
            units[count++] = devices->fleet.all[i].settings->xdi;
        }
    }
    return xdi_commissioning_create(devices->fleet.context, remotes, units, count);
}

struct devices *devices_create(const struct service_context *context,
                               const struct devices_settings *settings, struct own_node *own_node,
                               struct remotes *remotes, monotime_t now)
{
    struct devices *devices = memory_allocate(1, sizeof *devices);
    struct fleet *fleet = &devices->fleet;
    fleet->context = context;
    fleet->own_node = own_node;
    fleet->nodes = remotes_node_table(remotes);
    fleet->jobs = remotes_sdo_jobs(remotes);
    fleet->starts_devices = true;
    fleet->short_pdos = metrics_loss(context->metrics, "devices", "short_pdo");
    devices->arena = arena_create();
    devices->fleet.all = arena_allocate(devices->arena, settings->count, sizeof(struct device));
    devices->is_source = arena_allocate(devices->arena, image_capacity(context->image), 1);
    devices->writes = parameter_writes_create();
    for (size_t i = 0; i < settings->count; i++) {
        add_device(devices, &settings->devices[i]);
        fleet->is_master = fleet->is_master || settings->devices[i].is_managed;
    }
    index_points(devices);
    pending_units_load(fleet);
    fleet->commissioning = create_commissioning(devices, remotes);
    own_node_add_objects(own_node, master_objects_part(fleet));
    node_table_observe(fleet->nodes,
                       (struct node_observer){devices, take_notice, describe_emergency});
    for (size_t i = 0; i < devices->fleet.count; i++) {
        life_cycle_begin(&devices->fleet.all[i], now);
    }
    return devices;
}

static void destroy(void *self)
{
    struct devices *devices = self;
    node_table_observe(devices->fleet.nodes, (struct node_observer){0});
    parameter_writes_destroy(devices->writes);
    xdi_commissioning_destroy(devices->fleet.commissioning);
    for (size_t i = 0; i < devices->fleet.count; i++) {
        struct device *device = &devices->fleet.all[i];
        sdo_jobs_cancel(devices->fleet.jobs, &device->setup.job);
        sdo_jobs_cancel(devices->fleet.jobs, &device->reader.job);
        decimals_check_cancel(device);
        for (size_t n = 0; n < device->settings->pdo_count; n++) {
            free(device->links[n].fields);
        }
    }
    arena_destroy(devices->arena);
    free(devices);
}

struct service devices_service(struct devices *devices)
{
    return (struct service){
        .self = devices,
        .receive = receive,
        .point_changed = point_changed,
        .poll = poll_devices,
        .stop = stop,
        .destroy = destroy,
        .carrier = {check_write, send_write, begin_write, release_write},
    };
}

/* A safe value is written in the point's unit, so a new resolution makes it another integer. To
 * tell the device that, it would have to be set up again, which drops all its outputs. */
static void warn_of_new_safe_values(const struct devices *devices,
                                    const struct device_settings *reloaded)
{
    for (size_t i = 0; i < reloaded->point_count; i++) {
        const struct device_point *point = &reloaded->points[i];
        const struct owner owner = owner_of(devices, point->id);
        if (point->role == ROLE_OUTPUT && owner.slot != NULL &&
            point->safe.integer != owner.slot->point->safe.integer) {
            device_report(owner.device, "device_warning", LOG_LEVEL_WARNING,
                          "keeps the safe value of %s as it was on the bus; the change needs a "
                          "restart",
                          device_catalog_point(owner.device, owner.slot)->name);
            return;
        }
    }
}

void devices_reload(struct devices *devices, const struct devices_settings *settings,
                    monotime_t now)
{
    for (size_t i = 0; i < settings->count; i++) {
        warn_of_new_safe_values(devices, &settings->devices[i]);
    }
    for (size_t i = 0; i < devices->fed_count; i++) {
        const struct owner fed = devices->fed[i];
        feed_resend(&fed.slot->feed);
        device_hasten(fed.device, &fed.device->outputs_at, now);
    }
    for (size_t i = 0; i < devices->fleet.count; i++) {
        setup_describe_scaled_points(&devices->fleet.all[i], now);
        upkeep_plan_live_values(&devices->fleet.all[i], now);
    }
}
