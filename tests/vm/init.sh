#!/bin/sh
# The guest's first process: takes the host's files as its root, and runs what comes on ttyS0.
set -e
/bin/busybox --install -s /bin
mkdir -p /host /proc
mount -t proc proc /proc
xargs modprobe -a </modules
mount -t 9p -o trans=virtio,version=9p2000.L,ro,cache=loose,msize=512000 host /host
mount -t proc proc /host/proc
mount -t sysfs sysfs /host/sys
mount -t devtmpfs devtmpfs /host/dev
mount -t tmpfs tmpfs /host/run
ip link set lo up
stty -F /host/dev/ttyS0 raw -echo
# shellcheck disable=SC2016
PATH=/usr/sbin:/usr/bin exec /bin/chroot /host /bin/dash -c '
    cd /run
    echo "@done 0"
    while read -r command; do
        (eval "$command") </dev/null 2>&1
        echo "@done $?"
    done' <>/host/dev/ttyS0 >&0
