/* load_stream BUS1_PORT BUS2_PORT BROKER_PORT FRAMES_PER_S SECONDS POINTS
 *
 * Plays two CAN buses to the process whose ID it reads from standard input, and counts and times
 * what comes back from the broker. Each frame is sent by itself when it is due, as a bus would
 * deliver it; only frames that are overdue go together. */
#include <poll.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>

#include "gateway/base/memory.h"
#include "gateway/base/thread.h"
#include "tests/bench/sockets.h"
#include "tests/bench/timings.h"
#include "tests/bench/traffic.h"

enum { BUSES = 2, MOST_OVERDUE = 256, HEARTBEAT_ID = 0x714, PUBLISH = 0x30 };

#define HEARTBEAT_INTERVAL_NS (NS_PER_S / 2)

static struct {
    struct frame_reader buses[BUSES];
    int broker;
    size_t frame_count;
    _Atomic bool is_flowing;
    _Atomic bool is_measuring;
    _Atomic int64_t sent_at[TRAFFIC_VALUES]; /* by value; 0 once it has come back */
    int64_t *latencies;
    _Atomic size_t received;
    _Atomic int64_t latest_heartbeat;
} run;

static void take_message(const uint8_t *body, size_t size, int64_t now)
{
    static const char start[] = "{\"value\":";
    const char *payload = memmem(body, size, start, strlen(start));
    if (payload == NULL || memmem(body, size, "\"good\"", 6) == NULL ||
        memmem(body, size, "/gateway/", 9) != NULL) {
        return;
    }
    run.is_flowing = true;
    size_t value = 0;
    for (const char *at = payload + strlen(start); *at != ','; at++) {
        value = *at == '.' ? value : value * 10 + (size_t)(*at - '0');
    }
    const int64_t sent_at = value < TRAFFIC_VALUES ? atomic_exchange(&run.sent_at[value], 0) : 0;
    if (run.is_measuring && run.received < run.frame_count) {
        /* A value that has come round again meanwhile counts as received, but cannot be timed. */
        run.latencies[run.received] = sent_at != 0 ? now - sent_at : INT64_MAX;
        run.received++;
    }
}

/* Takes the whole MQTT packets at the start of `bytes`, and returns their size. */
static size_t take_packets(const uint8_t *bytes, size_t size, int64_t now)
{
    size_t at = 0;
    while (size - at >= 3) {
        const bool is_long = bytes[at + 1] >= 0x80;
        const size_t header = is_long ? 3 : 2;
        const size_t length = (bytes[at + 1] & 0x7FU) | (is_long ? (size_t)bytes[at + 2] << 7 : 0);
        if (size - at < header + length) {
            break;
        }
        if ((bytes[at] & 0xF0) == PUBLISH) {
            take_message(bytes + at + header, length, now);
        }
        at += header + length;
    }
    return at;
}

/* A subscriber of its own, because a client library would take more time than the subject. */
static void *subscribe(void *unused)
{
    static const char greeting[] = "\x10\x0C\0\4MQTT\4\2\0\0\0\0"
                                   "\x82\x13\0\1\0\x0Exdigate/data/#\0";
    static uint8_t bytes[1 << 18];
    size_t kept = 0;
    send_all(run.broker, greeting, sizeof greeting - 1);
    for (ssize_t count = 0; (count = recv(run.broker, bytes + kept, sizeof bytes - kept, 0)) > 0;) {
        const size_t size = kept + (size_t)count;
        kept = size - take_packets(bytes, size, now_ns());
        memmove(bytes, bytes + size - kept, kept);
    }
    return unused;
}

static void *watch_heartbeats(void *context)
{
    struct frame_reader *bus = context;
    int64_t previous = 0;
    while (frame_reader_fill(bus)) {
        const int64_t now = now_ns();
        for (struct can_message frame; frame_reader_next(bus, &frame);) {
            if (frame.id != HEARTBEAT_ID) {
                continue;
            }
            const int64_t late = now - previous - HEARTBEAT_INTERVAL_NS;
            if (run.is_measuring && previous != 0 && late > run.latest_heartbeat) {
                run.latest_heartbeat = late;
            }
            previous = now;
        }
    }
    return NULL;
}

/* Until values come through, and then once round all points, so that first use is not timed. */
static void warm_up(size_t points)
{
    for (uint64_t number = TRAFFIC_VALUES / 2; !run.is_flowing; number++) {
        const struct can_message frame = traffic_frame(number, 1);
        require(number < TRAFFIC_VALUES / 2 + 1000, "nothing comes through the broker");
        send_frame(run.buses[0].socket, &frame);
        (void)poll(NULL, 0, 20);
    }
    for (size_t i = 0; i < points; i++) {
        const struct can_message frame = traffic_frame(TRAFFIC_VALUES - points + i, points);
        send_frame(run.buses[i % BUSES].socket, &frame);
    }
    (void)poll(NULL, 0, 300);
}

static void play(int64_t rate, size_t points)
{
    const int64_t start = now_ns();
    for (size_t number = 0; number < run.frame_count;) {
        sleep_until_ns(start + (int64_t)number * NS_PER_S / rate);
        const int64_t now = now_ns();
        char lines[BUSES][MOST_OVERDUE * SLCAN_LINE_SIZE];
        size_t lengths[BUSES] = {0};
        for (size_t taken = 0; taken < MOST_OVERDUE && number < run.frame_count &&
                               start + (int64_t)number * NS_PER_S / rate <= now;
             taken++, number++) {
            const struct can_message frame = traffic_frame(number, points);
            const size_t bus = number % BUSES;
            run.sent_at[number % TRAFFIC_VALUES] = now;
            lengths[bus] += slcan_line(&frame, lines[bus] + lengths[bus]);
        }
        for (size_t bus = 0; bus < BUSES; bus++) {
            if (lengths[bus] > 0) {
                send_all(run.buses[bus].socket, lines[bus], lengths[bus]);
            }
        }
    }
}

static void wait_for_the_rest(void)
{
    for (size_t before = SIZE_MAX; run.received < run.frame_count && run.received != before;) {
        before = run.received;
        (void)poll(NULL, 0, 500);
    }
}

static clockid_t read_subject_clock(void)
{
    char line[32];
    clockid_t clock = 0;
    require(fgets(line, sizeof line, stdin) != NULL &&
                clock_getcpuclockid((pid_t)strtol(line, NULL, 10), &clock) == 0,
            "the subject's process ID");
    return clock;
}

int main(int argc, char **argv)
{
    const int listeners[BUSES] = {listen_on(argument(argc, argv, 1)),
                                  listen_on(argument(argc, argv, 2))};
    const long rate = argument(argc, argv, 4);
    const size_t points = (size_t)argument(argc, argv, 6);
    pthread_t thread;
    run.frame_count = (size_t)(rate * argument(argc, argv, 5));
    run.latencies = memory_allocate(run.frame_count, sizeof *run.latencies);
    run.broker = connect_to(argument(argc, argv, 3));
    require(thread_start(&thread, "subscriber", subscribe, NULL), "thread");
    const clockid_t subject = read_subject_clock();
    for (size_t bus = 0; bus < BUSES; bus++) {
        run.buses[bus].socket = accept_one(listeners[bus]);
        require(thread_start(&thread, "heartbeats", watch_heartbeats, &run.buses[bus]), "thread");
    }
    warm_up(points);

    (void)prctl(PR_SET_TIMERSLACK, 1);
    const int64_t cpu_before = clock_ns(subject);
    const int64_t start = now_ns();
    run.is_measuring = true;
    play(rate, points);
    const double seconds = (double)(now_ns() - start) / 1e9;
    wait_for_the_rest();
    const double cpu_us = (double)(clock_ns(subject) - cpu_before) / 1e3;

    size_t newest_missing = 0;
    for (size_t number = run.frame_count - points; number < run.frame_count; number++) {
        newest_missing += run.sent_at[number % TRAFFIC_VALUES] != 0 ? 1 : 0;
    }
    (void)printf("{\"sent\":%zu,\"received\":%zu,\"newest_missing\":%zu,\"frames_per_s\":%.0f,"
                 "\"cpu_us_per_frame\":%.2f,\"heartbeat_late_ms\":%.2f,",
                 run.frame_count, run.received, newest_missing, (double)run.frame_count / seconds,
                 cpu_us / (double)run.frame_count, (double)run.latest_heartbeat / 1e6);
    print_percentiles(run.latencies, run.received);
    (void)puts("}");
    return EXIT_SUCCESS;
}
