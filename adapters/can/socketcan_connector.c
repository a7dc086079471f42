/* libsocketcan prints each of its failures to standard error. So it is only asked for what can be
 * expected to work, and seldom again for what has failed. */
#include "adapters/can/socketcan_connector.h"

#include <errno.h>
#include <libsocketcan.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <linux/can/raw.h>
#include <linux/capability.h>
#include <linux/ethtool.h>
#include <linux/sockios.h>

#include "adapters/can/link_status.h"
#include "adapters/can/socketcan_errors.h"
#include "gateway/base/clock.h"
#include "gateway/base/memory.h"
#include "gateway/base/text.h"

enum {
    RECEIVE_BUFFER_BYTES = 2 * 1024 * 1024, /* about half a second of a full 1 Mbit/s bus */
    BITRATE_TOLERANCE_PARTS = 100,          /* the kernel reports what its clock can really make */
};

#define PAUSE_AFTER_REFUSAL SECONDS(60)

/* What is known of one interface. An adapter that is plugged in again has a new index. */
struct device {
    int index;
    bool has_controller; /* vcan has none, and so no bit rate or state */
    bool has_error_counters;
    bool was_up;
    uint32_t refused_bitrate;
    monotime_t next_attempt; /* at that bit rate */
};

struct socketcan_connector {
    char name[IFNAMSIZ];
    bool may_configure;
    int descriptor;
    struct device device;
};

static bool has_net_admin(void)
{
    struct __user_cap_header_struct header = {.version = _LINUX_CAPABILITY_VERSION_3};
    struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3] = {0};
    return syscall(SYS_capget, &header, sets) == 0 &&
           (sets[0].effective & 1U << CAP_NET_ADMIN) != 0;
}

static bool ask(const struct socketcan_connector *connector, unsigned long question,
                struct ifreq *answer)
{
    memcpy(answer->ifr_name, connector->name, IFNAMSIZ);
    return ioctl(connector->descriptor, question, answer) == 0;
}

static int index_now(const struct socketcan_connector *connector)
{
    struct ifreq answer = {0};
    return ask(connector, SIOCGIFINDEX, &answer) ? answer.ifr_ifindex : 0;
}

static bool is_up(const struct socketcan_connector *connector)
{
    struct ifreq answer = {0};
    return ask(connector, SIOCGIFFLAGS, &answer) && (answer.ifr_flags & IFF_UP) != 0;
}

static bool is_virtual(const struct socketcan_connector *connector)
{
    struct ethtool_drvinfo info = {.cmd = ETHTOOL_GDRVINFO};
    struct ifreq answer = {.ifr_data = (char *)&info};
    return ask(connector, SIOCETHTOOL, &answer) &&
           (strcmp(info.driver, "vcan") == 0 || strcmp(info.driver, "vxcan") == 0);
}

static bool identify(struct socketcan_connector *connector, struct can_link_status *status)
{
    struct ifreq answer = {0};
    const int index = index_now(connector);
    if (index == 0) {
        link_status_set(status, PORT_DOWN, "there is no interface %s", connector->name);
        return false;
    }
    if (!ask(connector, SIOCGIFHWADDR, &answer) || answer.ifr_hwaddr.sa_family != ARPHRD_CAN) {
        link_status_set(status, PORT_DOWN, "%s is not a CAN interface", connector->name);
        return false;
    }
    if (index != connector->device.index) {
        int state = 0;
        const bool has_controller =
            !is_virtual(connector) && can_get_state(connector->name, &state) == 0;
        connector->device = (struct device){
            .index = index, .has_controller = has_controller, .has_error_counters = has_controller};
    }
    return true;
}

/* 0 when the interface does not say. */
static uint32_t bitrate_now(const struct socketcan_connector *connector)
{
    struct can_bittiming timing = {0};
    return connector->device.has_controller && can_get_bittiming(connector->name, &timing) == 0
               ? timing.bitrate
               : 0;
}

static bool is_close_to(uint32_t actual, uint32_t wanted)
{
    return labs((long)actual - (long)wanted) <= (long)(wanted / BITRATE_TOLERANCE_PARTS);
}

static bool configure(struct socketcan_connector *connector, uint32_t bitrate,
                      struct can_link_status *status)
{
    const char *name = connector->name;
    struct device *device = &connector->device;
    if (!connector->may_configure) {
        link_status_set(status, PORT_DOWN,
                        "%s is not up at %u bit/s; set it up with 'ip link', or give xdigate "
                        "CAP_NET_ADMIN",
                        name, bitrate);
        return false;
    }
    if (bitrate != device->refused_bitrate || clock_monotonic() >= device->next_attempt) {
        if (can_do_stop(name) == 0 &&
            (!device->has_controller || can_set_bitrate(name, bitrate) == 0) &&
            can_do_start(name) == 0) {
            return true;
        }
        device->refused_bitrate = bitrate;
        device->next_attempt = clock_monotonic() + PAUSE_AFTER_REFUSAL;
    }
    link_status_set(status, PORT_DOWN, "%s cannot be set to %u bit/s", name, bitrate);
    return false;
}

/* An interface that is right is left alone, and so is one that somebody has taken down. */
static bool prepare(struct socketcan_connector *connector, uint32_t bitrate,
                    struct can_link_status *status)
{
    if (is_up(connector)) {
        const uint32_t actual = bitrate_now(connector);
        status->bitrate = actual != 0 ? actual : bitrate;
        if (bitrate == 0 || is_close_to(status->bitrate, bitrate)) {
            return true;
        }
    } else if (bitrate == 0 || connector->device.was_up) {
        link_status_set(status, PORT_DOWN, "the link is down; 'ip link set %s up' brings it up",
                        connector->name);
        return false;
    }
    connector->device.was_up = false;
    status->bitrate = bitrate;
    return configure(connector, bitrate, status);
}

static bool set_option(int descriptor, int level, int option, int value)
{
    return setsockopt(descriptor, level, option, &value, sizeof value) == 0;
}

static bool attach(const struct socketcan_connector *connector, struct can_link_status *status)
{
    const int descriptor = connector->descriptor;
    const struct sockaddr_can address = {.can_family = AF_CAN,
                                         .can_ifindex = connector->device.index};
    /* Without CAP_NET_ADMIN, net.core.rmem_max is the limit. */
    if (!set_option(descriptor, SOL_SOCKET, SO_RCVBUFFORCE, RECEIVE_BUFFER_BYTES)) {
        (void)set_option(descriptor, SOL_SOCKET, SO_RCVBUF, RECEIVE_BUFFER_BYTES);
    }
    if (set_option(descriptor, SOL_SOCKET, SO_RXQ_OVFL, 1) &&
        set_option(descriptor, SOL_SOCKET, SO_TIMESTAMP, 1) &&
        set_option(descriptor, SOL_CAN_RAW, CAN_RAW_ERR_FILTER, CAN_ERR_MASK) &&
        set_option(descriptor, SOL_CAN_RAW, CAN_RAW_RECV_OWN_MSGS, 1) &&
        bind(descriptor, (const struct sockaddr *)&address, sizeof address) == 0) {
        return true;
    }
    link_status_fail(status, "cannot open", connector->name, errno);
    return false;
}

static void restart_after_bus_off(const struct socketcan_connector *connector)
{
    uint32_t kernel_restart_ms = 0;
    if (connector->may_configure && can_get_restart_ms(connector->name, &kernel_restart_ms) == 0 &&
        kernel_restart_ms == 0) {
        (void)can_do_restart(connector->name);
    }
}

static enum port_state controller_state(const struct socketcan_connector *connector)
{
    int state = CAN_STATE_ERROR_ACTIVE;
    if (connector->device.has_controller) {
        (void)can_get_state(connector->name, &state);
    }
    switch (state) {
    case CAN_STATE_ERROR_WARNING:
        return PORT_ERROR_WARNING;
    case CAN_STATE_ERROR_PASSIVE:
        return PORT_ERROR_PASSIVE;
    case CAN_STATE_BUS_OFF:
        return PORT_BUS_OFF;
    default:
        return PORT_UP;
    }
}

static void inspect(void *context, struct can_link_status *status)
{
    struct socketcan_connector *connector = context;
    struct device *device = &connector->device;
    if (index_now(connector) != device->index || !is_up(connector)) {
        link_status_set(status, PORT_DOWN, "%s has gone down", connector->name);
        return;
    }
    socketcan_set_state(status, controller_state(connector));
    struct can_berr_counter counters = {0};
    device->has_error_counters =
        device->has_error_counters && can_get_berr_counter(connector->name, &counters) == 0;
    status->transmit_errors = counters.txerr;
    status->receive_errors = counters.rxerr;
    if (status->state == PORT_BUS_OFF) {
        restart_after_bus_off(connector);
    }
}

static void close_socket(void *context, int descriptor, bool orderly)
{
    (void)orderly; /* closing takes nothing back from the interface's queue */
    struct socketcan_connector *connector = context;
    connector->descriptor = -1;
    (void)close(descriptor);
}

static int open_socket(void *context, uint32_t bitrate, struct can_link_status *status)
{
    struct socketcan_connector *connector = context;
    connector->descriptor = socket(AF_CAN, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, CAN_RAW);
    if (connector->descriptor < 0) {
        link_status_fail(status, "the system offers no SocketCAN for", connector->name, errno);
    } else if (identify(connector, status) && prepare(connector, bitrate, status) &&
               attach(connector, status)) {
        connector->device.was_up = true;
        inspect(connector, status);
    } else {
        close_socket(connector, connector->descriptor, false);
    }
    return connector->descriptor;
}

/* Only taking the link down empties the kernel's queue and the controller's. */
static void purge(void *context)
{
    struct socketcan_connector *connector = context;
    if (connector->may_configure && is_up(connector) && can_do_stop(connector->name) == 0) {
        connector->device.was_up = can_do_start(connector->name) == 0;
    }
}

struct link_connector socketcan_connector_create(const struct can_address *address)
{
    struct socketcan_connector *connector = memory_allocate(1, sizeof *connector);
    text_format(connector->name, sizeof connector->name, "%s", address->name);
    connector->may_configure = has_net_admin();
    return (struct link_connector){connector, open_socket, inspect, purge, close_socket};
}
