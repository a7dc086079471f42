#include "adapters/mqtt/broker_dial.h"

#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "gateway/base/bytes.h"
#include "gateway/base/clock.h"
#include "gateway/base/text.h"
#include "gateway/base/text_file.h"

enum {
    CONNECT_TIMEOUT_S = 15,
    LARGEST_PASSWORD_FILE = 16 * 1024,
    LARGEST_INCOMING_PACKET = 1024 * 1024,
    SEND_BUFFER_BYTES = 200 * 1024, /* far more than a link lets wait, so no write blocks */
    WINDOW = 128,
};

void broker_dial_prepare(const struct mqtt_broker *broker)
{
    /* Paho would send even plain MQTT to these, and does not read no_proxy. */
    if (broker->proxy == NULL) {
        unsetenv("http_proxy");
        unsetenv("https_proxy");
    }
    /* OpenSSL sets itself up when it is first used, which spares a plain connection the memory. */
    MQTTClient_init_options options = MQTTClient_init_options_initializer;
    MQTTClient_global_init(&options);
}

static bool check_readable(const char *path, struct dial_failure *failure)
{
    if (path == NULL || access(path, R_OK) == 0) {
        return true;
    }
    text_format(failure->cause, sizeof failure->cause, "%s cannot be read: %s", path,
                strerror(errno));
    return false;
}

static bool check_files(const struct mqtt_broker *broker, struct dial_failure *failure)
{
    const struct mqtt_tls *tls = broker->tls;
    return check_readable(broker->password_file, failure) &&
           (tls == NULL ||
            (check_readable(tls->ca_file, failure) && check_readable(tls->cert_file, failure) &&
             check_readable(tls->key_file, failure)));
}

/* The first line of the file. It is read anew for each attempt, so a password can be replaced. */
static const char *read_password(struct arena *arena, const char *path,
                                 struct dial_failure *failure)
{
    struct diagnostics diagnostics = {0};
    char *text = text_file_read(arena, path, LARGEST_PASSWORD_FILE, NULL, &diagnostics);
    diagnostics_free(&diagnostics);
    if (text == NULL) {
        text_format(failure->cause, sizeof failure->cause,
                    "%s is not a text file of up to %d bytes", path, LARGEST_PASSWORD_FILE);
        return NULL;
    }
    text[strcspn(text, "\n")] = '\0';
    return text;
}

static MQTTClient_SSLOptions tls_options(const struct mqtt_tls *tls)
{
    MQTTClient_SSLOptions options = MQTTClient_SSLOptions_initializer;
    if (tls != NULL) {
        options.trustStore = tls->ca_file;
        options.disableDefaultTrustStore = tls->ca_file != NULL;
        options.keyStore = tls->cert_file;
        options.privateKey = tls->key_file;
        /* Never NULL, or OpenSSL would ask for it on the terminal. */
        options.privateKeyPassword = tls->key_password != NULL ? tls->key_password : "";
        options.enableServerCertAuth = tls->verify;
        options.verify = tls->verify;
        options.ssl_error_cb = paho_watch_tls_error;
    }
    return options;
}

static int connect_version_5(struct broker_connection *connection,
                             MQTTClient_connectOptions *options)
{
    MQTTProperties properties = MQTTProperties_initializer;
    (void)MQTTProperties_add(&properties,
                             &(MQTTProperty){.identifier = MQTTPROPERTY_CODE_MAXIMUM_PACKET_SIZE,
                                             .value.integer4 = LARGEST_INCOMING_PACKET});
    options->MQTTVersion = MQTTVERSION_5;
    options->cleansession = 0;
    options->cleanstart = 1;
    const MQTTResponse response =
        MQTTClient_connect5(connection->client, options, &properties, NULL);
    MQTTProperties_free(&properties);

    if (response.properties != NULL) {
        /* A property that is missing reads as a negative number. */
        const int window =
            MQTTProperties_getNumericValue(response.properties, MQTTPROPERTY_CODE_RECEIVE_MAXIMUM);
        if (window > 0 && window < connection->window) {
            connection->window = window;
        }
        const monotime_t keepalive = SECONDS(MQTTProperties_getNumericValue(
            response.properties, MQTTPROPERTY_CODE_SERVER_KEEP_ALIVE));
        if (keepalive > 0 && keepalive < connection->keepalive) {
            connection->keepalive = keepalive;
        }
    }
    MQTTResponse_free(response);
    return response.reasonCode;
}

/* Returns 0, the broker's reason for a refusal, or one of Paho's negative errors. */
static int connect_client(const struct mqtt_broker *broker, const char *password,
                          const struct message *will, struct broker_connection *connection)
{
    MQTTClient_SSLOptions tls = tls_options(broker->tls);
    MQTTClient_willOptions last_words = MQTTClient_willOptions_initializer;
    last_words.topicName = will->topic;
    last_words.payload.data = will->payload;
    last_words.payload.len = (int)will->size;
    last_words.qos = will->qos;
    last_words.retained = will->retained;

    MQTTClient_connectOptions options = MQTTClient_connectOptions_initializer;
    options.MQTTVersion = MQTTVERSION_3_1_1;
    options.keepAliveInterval = (int)(connection->keepalive / SECONDS(1));
    options.connectTimeout = CONNECT_TIMEOUT_S;
    options.reliable = 0;
    options.maxInflightMessages = WINDOW;
    options.will = &last_words;
    options.username = broker->username;
    options.password = broker->username != NULL ? password : NULL;
    options.ssl = broker->tls != NULL ? &tls : NULL;
    options.httpProxy = broker->proxy;
    options.httpsProxy = broker->proxy;
    return broker->version == MQTT_VERSION_5 ? connect_version_5(connection, &options)
                                             : MQTTClient_connect(connection->client, &options);
}

static const char *refusal_text(int code)
{
    static const struct {
        int in_version_3;
        int in_version_5;
        const char *text;
    } refusals[] = {
        {1, MQTTREASONCODE_UNSUPPORTED_PROTOCOL_VERSION, "it does not speak this version of MQTT"},
        {2, MQTTREASONCODE_CLIENT_IDENTIFIER_NOT_VALID, "it does not accept this client_id"},
        {3, MQTTREASONCODE_SERVER_UNAVAILABLE, "it is not available"},
        {4, MQTTREASONCODE_BAD_USER_NAME_OR_PASSWORD, "wrong user name or password"},
        {5, MQTTREASONCODE_NOT_AUTHORIZED, "not authorized; check the user name and password"},
    };
    for (size_t i = 0; i < COUNT_OF(refusals); i++) {
        if (code == refusals[i].in_version_3 || code == refusals[i].in_version_5) {
            return refusals[i].text;
        }
    }
    const char *text = MQTTReasonCode_toString((enum MQTTReasonCodes)code);
    return text != NULL ? text : "it gave no known reason";
}

static void explain(int code, const struct paho_findings *findings, bool timed_out,
                    struct dial_failure *failure)
{
    char *cause = failure->cause;
    const size_t size = sizeof failure->cause;
    failure->was_turned_away = code > 0 || (findings->reached && findings->clue[0] != '\0');
    if (code > 0) {
        text_format(cause, size, "the broker refused the login: %s", refusal_text(code));
    } else if (findings->clue[0] != '\0') {
        text_format(cause, size, "%s", findings->clue);
    } else if (timed_out) {
        text_format(cause, size, "no answer within %d s", CONNECT_TIMEOUT_S);
    } else if (code != MQTTCLIENT_FAILURE || findings->socket < 0) {
        text_format(cause, size, "the MQTT library failed with code %d", code);
    } else if (findings->reached) {
        text_format(cause, size,
                    "the server closed the connection without an answer; check the url's scheme "
                    "and port, and the client certificate");
    } else {
        text_format(cause, size, "connection refused, or no route to the host");
    }
}

static void tune_socket(int socket)
{
    (void)setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    (void)setsockopt(socket, SOL_SOCKET, SO_SNDBUF, &(int){SEND_BUFFER_BYTES}, sizeof(int));
}

static bool attempt(const struct mqtt_broker *broker, const char *password,
                    const struct message *will, struct broker_connection *connection,
                    struct dial_failure *failure)
{
    const monotime_t late = clock_monotonic() + SECONDS(CONNECT_TIMEOUT_S - 1);
    const monotime_t keepalive = connection->keepalive;
    paho_watch_begin();
    const int code = connect_client(broker, password, will, connection);
    const struct paho_findings findings = paho_watch_end();
    connection->socket = findings.socket;
    if (code != MQTTCLIENT_SUCCESS || findings.socket < 0) {
        explain(code, &findings, clock_monotonic() >= late, failure);
        return false;
    }
    if (connection->keepalive < keepalive) {
        /* Paho would keep to its own, and be dropped whenever the connection is idle. */
        failure->demanded_keepalive = connection->keepalive;
        text_format(failure->cause, sizeof failure->cause,
                    "the broker demands a keepalive of %lld s, which the next attempt will use",
                    (long long)(connection->keepalive / SECONDS(1)));
        return false;
    }
    tune_socket(connection->socket);
    return true;
}

static bool create_client(const struct mqtt_broker *broker, const char *client_id,
                          MQTTClient *client, struct dial_failure *failure)
{
    MQTTClient_createOptions options = MQTTClient_createOptions_initializer;
    options.MQTTVersion = broker->version == MQTT_VERSION_5 ? MQTTVERSION_5 : MQTTVERSION_3_1_1;
    const int code = MQTTClient_createWithOptions(client, broker->url, client_id,
                                                  MQTTCLIENT_PERSISTENCE_NONE, NULL, &options);
    if (code != MQTTCLIENT_SUCCESS) {
        text_format(failure->cause, sizeof failure->cause, "the MQTT library refuses it: %s",
                    MQTTClient_strerror(code));
    }
    return code == MQTTCLIENT_SUCCESS;
}

bool broker_dial(const struct dial_order *order, struct broker_connection *out,
                 struct dial_failure *failure)
{
    const struct mqtt_broker *broker = order->broker;
    *out = (struct broker_connection){
        .socket = -1, .window = WINDOW, .keepalive = order->keepalive / SECONDS(1) * SECONDS(1)};
    *failure = (struct dial_failure){0};
    struct arena *arena = arena_create();
    const char *password = broker->password;
    bool connected = check_files(broker, failure);
    if (connected && broker->password_file != NULL) {
        password = read_password(arena, broker->password_file, failure);
        connected = password != NULL;
    }
    connected = connected && create_client(broker, order->client_id, &out->client, failure) &&
                MQTTClient_setPublished(out->client, order->context, order->published) ==
                    MQTTCLIENT_SUCCESS &&
                attempt(broker, password, order->will, out, failure);
    arena_destroy(arena);
    if (!connected) {
        broker_hang_up(out, PARTING_ABRUPT);
    }
    return connected;
}

void broker_hang_up(struct broker_connection *connection, enum parting parting)
{
    if (connection->client == NULL) {
        return;
    }
    if (parting == PARTING_ABRUPT && connection->socket >= 0) {
        const struct linger reset = {.l_onoff = 1, .l_linger = 0};
        (void)setsockopt(connection->socket, SOL_SOCKET, SO_LINGER, &reset, sizeof reset);
        /* Paho always writes a DISCONNECT, which would cancel the will. */
        (void)shutdown(connection->socket, SHUT_RDWR);
    }
    /* Paho leaves the reason out with MQTT 3.1.1. */
    (void)MQTTClient_disconnect5(connection->client, 0,
                                 parting == PARTING_GOODBYE_AND_WILL
                                     ? MQTTREASONCODE_DISCONNECT_WITH_WILL_MESSAGE
                                     : MQTTREASONCODE_NORMAL_DISCONNECTION,
                                 NULL);
    MQTTClient_destroy(&connection->client);
    paho_watch_release(connection->socket);
    *connection = (struct broker_connection){.socket = -1};
}
