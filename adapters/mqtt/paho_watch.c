#include "adapters/mqtt/paho_watch.h"

#include <MQTTClient.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "gateway/base/bytes.h"
#include "gateway/base/text.h"

enum { MOST_CONNECTIONS = 2 /* the gateway's own topics, and Sparkplug */ };

static struct {
    pthread_mutex_t lock; /* guards all but the clue and `reached` */
    struct paho_findings findings;
    int connections[MOST_CONNECTIONS];
    size_t connection_count;
    bool is_attempting;
    bool cuts_attempts;
    bool is_abandoned;
} watch = {.lock = PTHREAD_MUTEX_INITIALIZER};

/* The first line that holds `mark` gives the clue. A clue that ends in a space goes on with the
 * rest of the line. */
static const struct {
    const char *mark;
    const char *clue;
} clues[] = {
    {"getaddrinfo failed", "the host's name cannot be resolved"},
    {"Socket error Network is unreachable", "the network is unreachable"},
    {"check_ip_asc is 0", "the broker's certificate is for another host"},
    {"check_ip_asc is -", "the broker's certificate is for another host"},
    {"write:fatal:certificate expired", "the broker's certificate has expired"},
    {"write:fatal:unknown CA",
     "the broker's certificate is not signed by a trusted authority; name that in tls.ca_file"},
    {"write:fatal:bad certificate",
     "the broker's certificate is faulty or not yet valid; check this computer's clock"},
    {"read:fatal:certificate required",
     "the broker wants a client certificate; give tls.cert_file and tls.key_file"},
    {"read:fatal:certificate expired", "the client certificate has expired"},
    {"read:fatal:unknown CA", "the broker does not trust the client certificate's authority"},
    /* OpenSSL 3.0 has no name for TLS 1.3's "certificate required". */
    {"read:fatal:unknown",
     "the broker ended the TLS handshake; it probably wants a client certificate"},
    {"read:fatal:", "the broker ended the TLS handshake: "},
    {"WebSocket HTTP rc ", "the server refused the WebSocket with HTTP status "},
};

static void take_socket(int pahos_socket)
{
    pthread_mutex_lock(&watch.lock);
    if (watch.findings.socket >= 0) {
        close(watch.findings.socket);
    }
    watch.findings.socket = fcntl(pahos_socket, F_DUPFD_CLOEXEC, 0);
    pthread_mutex_unlock(&watch.lock);
}

static void cut_attempt_if_asked(void)
{
    pthread_mutex_lock(&watch.lock);
    if (watch.cuts_attempts && watch.is_attempting && watch.findings.socket >= 0) {
        (void)shutdown(watch.findings.socket, SHUT_RDWR);
    }
    pthread_mutex_unlock(&watch.lock);
}

static void look_for_clue(const char *line)
{
    char *clue = watch.findings.clue;
    for (size_t i = 0; i < COUNT_OF(clues) && clue[0] == '\0'; i++) {
        const char *mark = strstr(line, clues[i].mark);
        if (mark != NULL) {
            const bool goes_on = clues[i].clue[strlen(clues[i].clue) - 1] == ' ';
            text_format(clue, PAHO_CLUE_SIZE, "%s%s", clues[i].clue,
                        goes_on ? mark + strlen(clues[i].mark) : "");
        }
    }
}

static bool has_peer(int socket)
{
    struct sockaddr_storage peer;
    socklen_t size = sizeof peer;
    return getpeername(socket, (struct sockaddr *)&peer, &size) == 0;
}

/* The lines themselves are never logged: some hold a proxy's password. */
static void read_trace(enum MQTTCLIENT_TRACE_LEVELS level, char *line)
{
    static const char new_socket[] = "New socket ";
    (void)level;
    const char *mark = strstr(line, new_socket);
    if (mark != NULL) {
        take_socket((int)strtol(mark + strlen(new_socket), NULL, 10));
    }
    cut_attempt_if_asked();
    watch.findings.reached = watch.findings.reached || has_peer(watch.findings.socket);
    look_for_clue(line);
}

int paho_watch_tls_error(const char *text, size_t length, void *unused)
{
    /* OpenSSL writes THREAD:error:CODE:LIBRARY:FUNCTION:REASON:FILE:... */
    enum { FIELDS_BEFORE_REASON = 5 };
    (void)unused;
    char line[2 * PAHO_CLUE_SIZE];
    text_format(line, sizeof line, "%.*s", (int)length, text);
    const char *reason = line;
    for (int field = 0; field < FIELDS_BEFORE_REASON && strchr(reason, ':') != NULL; field++) {
        reason = strchr(reason, ':') + 1;
    }
    if (watch.findings.clue[0] == '\0') {
        text_format(watch.findings.clue, PAHO_CLUE_SIZE, "TLS failed: %.*s",
                    (int)strcspn(reason, ":\n"), reason);
    }
    return 1;
}

void paho_watch_begin(void)
{
    pthread_mutex_lock(&watch.lock);
    watch.findings = (struct paho_findings){.socket = -1};
    watch.is_attempting = true;
    pthread_mutex_unlock(&watch.lock);
    MQTTClient_setTraceCallback(read_trace);
    MQTTClient_setTraceLevel(MQTTCLIENT_TRACE_MINIMUM);
}

struct paho_findings paho_watch_end(void)
{
    MQTTClient_setTraceCallback(NULL);
    pthread_mutex_lock(&watch.lock);
    if (watch.cuts_attempts) {
        text_format(watch.findings.clue, PAHO_CLUE_SIZE, "the gateway is stopping");
    }
    const struct paho_findings findings = watch.findings;
    const bool is_abandoned = watch.is_abandoned;
    watch.is_attempting = false;
    if (findings.socket >= 0) {
        watch.connections[watch.connection_count++] = findings.socket;
    }
    pthread_mutex_unlock(&watch.lock);
    if (is_abandoned) {
        pthread_exit(NULL);
    }
    return findings;
}

void paho_watch_release(int socket)
{
    pthread_mutex_lock(&watch.lock);
    for (size_t i = 0; i < watch.connection_count; i++) {
        if (watch.connections[i] == socket) {
            watch.connections[i] = watch.connections[--watch.connection_count];
            close(socket);
        }
    }
    pthread_mutex_unlock(&watch.lock);
}

void paho_watch_cut_attempts(void)
{
    pthread_mutex_lock(&watch.lock);
    watch.cuts_attempts = true;
    pthread_mutex_unlock(&watch.lock);
    cut_attempt_if_asked();
}

void paho_watch_cut_connections(void)
{
    pthread_mutex_lock(&watch.lock);
    for (size_t i = 0; i < watch.connection_count; i++) {
        (void)shutdown(watch.connections[i], SHUT_RDWR);
    }
    pthread_mutex_unlock(&watch.lock);
}

bool paho_watch_abandon_attempt(void)
{
    pthread_mutex_lock(&watch.lock);
    const bool is_abandoned = watch.is_attempting;
    watch.is_abandoned = is_abandoned;
    pthread_mutex_unlock(&watch.lock);
    return is_abandoned;
}
