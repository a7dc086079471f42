/* What Paho's interface keeps to itself, taken from its trace: the socket of a connection, and why
 * an attempt failed. The trace has no context, so there is one watch for the whole program. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum { PAHO_CLUE_SIZE = 200 };

struct paho_findings {
    int socket;                /* a descriptor of its own for Paho's socket, or -1 */
    bool reached;              /* the TCP connection came about */
    char clue[PAHO_CLUE_SIZE]; /* the cause of a failure in plain words; may be empty */
};

/* --- The MQTT thread --- */

/* These two surround a call that connects. The caller releases the socket that was found. */
void paho_watch_begin(void);
struct paho_findings paho_watch_end(void);

void paho_watch_release(int socket);

/* Paho's ssl_error_cb. */
int paho_watch_tls_error(const char *text, size_t length, void *unused);

/* --- The thread that stops it, to end Paho's blocking calls --- */

/* Breaks off the attempt that is under way, and all later ones. */
void paho_watch_cut_attempts(void);

/* Breaks off the connections that stand. */
void paho_watch_cut_connections(void);

/* A name look-up cannot be broken off. True when the MQTT thread is still inside an attempt: it
 * will then end inside paho_watch_end(), and touch nothing of its caller's. */
bool paho_watch_abandon_attempt(void);
