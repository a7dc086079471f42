#include "adapters/mqtt/broker_socket.h"

#include <linux/sockios.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/ioctl.h>

enum socket_state broker_socket_state(int socket)
{
    struct pollfd wait = {.fd = socket, .events = POLLOUT | POLLRDHUP};
    (void)poll(&wait, 1, 0);
    if ((wait.revents & (POLLRDHUP | POLLHUP | POLLERR)) != 0) {
        return SOCKET_CLOSED;
    }
    return (wait.revents & POLLOUT) != 0 ? SOCKET_WRITABLE : SOCKET_FULL;
}

int64_t broker_socket_unsent(int socket)
{
    int bytes = 0;
    (void)ioctl(socket, SIOCOUTQNSD, &bytes);
    return bytes;
}

monotime_t broker_socket_silence(int socket)
{
    struct tcp_info info = {0};
    socklen_t size = sizeof info;
    (void)getsockopt(socket, IPPROTO_TCP, TCP_INFO, &info, &size);
    return MILLISECONDS(info.tcpi_last_data_recv);
}

void broker_socket_cork(int socket, bool is_corked)
{
    (void)setsockopt(socket, IPPROTO_TCP, TCP_CORK, &(int){is_corked}, sizeof(int));
}
