/* One CAN interface for a command that does one job and ends. The calls block, and print their own
 * errors. */
#pragma once

#include "adapters/cli/options.h"
#include "gateway/base/can_link.h"

/* Starts zeroed. The two texts are filled in by TOOL_BUS_OPTIONS. */
struct tool_bus_options {
    const char *interface;
    const char *bitrate;
    bool listen_only;
};

/* The rows for --can and --bitrate in a command's table of options. */
// clang-format off
#define TOOL_BUS_OPTIONS(options)                                                                  \
    {"can", 0, "INTERFACE", "can0, slcan://HOST:PORT or slcan:///dev/ttyACM0",                     \
     &(options)->interface, false},                                                                \
    {"bitrate", 0, "BIT/S", "set the interface's bit rate, such as 125000 or 125k",                \
     &(options)->bitrate, false}
// clang-format on

struct tool_bus;

/* Opens the interface and waits until it is up. NULL after printing the cause, with `*status` set
 * to EXIT_USAGE or EXIT_FAILED. From here on SIGINT and SIGTERM only end tool_bus_receive(). */
struct tool_bus *tool_bus_open(const struct usage *usage, const struct tool_bus_options *options,
                               int *status);

/* Queues frames; they leave in the next tool_bus_receive(), tool_bus_flush() or tool_bus_close().
 * Valid until the bus is closed. */
struct can_sink tool_bus_sink(struct tool_bus *bus);

enum tool_bus_result {
    TOOL_BUS_FRAME,
    TOOL_BUS_TIMEOUT,
    TOOL_BUS_INTERRUPTED, /* once for each signal, so that a command can still tidy up */
    TOOL_BUS_LOST,        /* once for each loss, with the cause printed; the bus opens again */
};

/* Waits for a frame until `deadline`, a time of clock_monotonic() or MONOTIME_NEVER. With a
 * deadline that has passed, it only hands out frames that it has already read. */
enum tool_bus_result tool_bus_receive(struct tool_bus *bus, monotime_t deadline,
                                      struct can_message *frame);

/* Waits until the queued frames have left. False, with the cause printed, when one has been lost
 * since the last flush. */
bool tool_bus_flush(struct tool_bus *bus);

/* Flushes, changes the bit rate and waits until the bus is up again. False with the cause printed.
 */
bool tool_bus_set_bitrate(struct tool_bus *bus, uint32_t bitrate);

/* Flushes and closes. Returns what the flush did. */
bool tool_bus_close(struct tool_bus *bus);
