/* IP networks, as lists of who may connect. */
#pragma once

#include <netinet/in.h>

#include "gateway/config/yaml/reader.h"

/* An IPv4 network is kept in its IPv6 form, ::ffff:a.b.c.d. */
struct network {
    struct in6_addr address;
    unsigned prefix_bits;
};

struct networks {
    const struct network *items;
    size_t count;
    bool is_everyone; /* the setting was left out */
};

/* One network or a list of them, such as 10.0.0.0/8. A plain address stands for itself. */
struct networks read_networks(struct reader *reader, const struct setting *setting);

bool networks_contain(const struct networks *networks, const struct in6_addr *address);

struct in6_addr network_address_from_ipv4(struct in_addr address);
