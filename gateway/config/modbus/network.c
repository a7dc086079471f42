#include "gateway/config/modbus/network.h"

#include <arpa/inet.h>
#include <string.h>

#include "gateway/base/text.h"

enum { IPV4_BITS = 32, IPV6_BITS = 128 };

struct in6_addr network_address_from_ipv4(struct in_addr address)
{
    struct in6_addr mapped = {.s6_addr = {[10] = 0xFF, [11] = 0xFF}};
    memcpy(&mapped.s6_addr[12], &address, sizeof address);
    return mapped;
}

static bool parse_network(const char *text, struct network *out)
{
    char host[INET6_ADDRSTRLEN];
    const size_t length = strcspn(text, "/");
    if (length >= sizeof host) {
        return false;
    }
    text_format(host, sizeof host, "%.*s", (int)length, text);
    struct in_addr ipv4;
    int64_t width = IPV6_BITS;
    if (inet_pton(AF_INET, host, &ipv4) == 1) {
        out->address = network_address_from_ipv4(ipv4);
        width = IPV4_BITS;
    } else if (inet_pton(AF_INET6, host, &out->address) != 1) {
        return false;
    }
    int64_t prefix = width;
    if (text[length] == '/' &&
        (!text_to_integer(text + length + 1, &prefix) || prefix < 0 || prefix > width)) {
        return false;
    }
    out->prefix_bits = (unsigned)(IPV6_BITS - width + prefix);
    return true;
}

struct networks read_networks(struct reader *reader, const struct setting *setting)
{
    const struct setting *items = NULL;
    const size_t count = read_one_or_many(reader, setting, &items);
    struct network *networks = arena_allocate(reader->arena, count, sizeof *networks);
    for (size_t i = 0; i < count; i++) {
        const char *text = read_text(reader, &items[i], NULL);
        if (text != NULL && !parse_network(text, &networks[i])) {
            reader_error(reader, &items[i],
                         "'%s' in %s is not a network; write an IP address, or one with the length "
                         "of its prefix, such as 192.168.1.0/24",
                         text, setting->key);
        }
    }
    return (struct networks){networks, count, .is_everyone = setting == NULL};
}

static bool contains(const struct network *network, const struct in6_addr *address)
{
    const size_t whole = network->prefix_bits / 8;
    const unsigned rest = network->prefix_bits % 8;
    return memcmp(network->address.s6_addr, address->s6_addr, whole) == 0 &&
           (rest == 0 ||
            (network->address.s6_addr[whole] ^ address->s6_addr[whole]) >> (8 - rest) == 0);
}

bool networks_contain(const struct networks *networks, const struct in6_addr *address)
{
    for (size_t i = 0; i < networks->count; i++) {
        if (contains(&networks->items[i], address)) {
            return true;
        }
    }
    return networks->is_everyone;
}
