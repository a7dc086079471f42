"""baseline_script.py BUS1_PORT BUS2_PORT BROKER_PORT MAP_JSON

The script: the floor's bridge in Python with paho-mqtt. It has one thread, prepared topics, a
time stamp that is formatted once a millisecond, and TCP_NODELAY.
"""

import json
import select
import socket
import sys
import time

import paho.mqtt.client as paho


def read_topics(path):
    """By the object's bytes as they stand in an SLCAN line."""
    with open(path) as file:
        rows = [row for row in json.load(file)["points"] if row["object"]]
    return {(row["object"][4:6] + row["object"][2:4] + row["object"][7:]).encode():
            (row["topic"], row["unit"]) for row in rows}


def main():
    topics = read_topics(sys.argv[4])
    client = paho.Client()
    client.connect("127.0.0.1", int(sys.argv[3]), keepalive=0)
    client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    client.loop()
    rests = {socket.create_connection(("127.0.0.1", int(port))): b"" for port in sys.argv[1:3]}
    stamped_ms, stamp = 0, ""
    while True:
        for bus in select.select(rests, [], [])[0]:
            data = bus.recv(65536)
            if not data:
                return
            *lines, rests[bus] = (rests[bus] + data).split(b"\r")
            now_ms = time.time_ns() // 1000000
            if now_ms != stamped_ms:
                stamped_ms = now_ms
                stamp = time.strftime(f"%FT%T.{now_ms % 1000:03}Z", time.gmtime(now_ms // 1000))
            for line in lines:
                topic, unit = topics[line[7:13]]
                value = int(line[15:17] + line[13:15], 16) / 10
                client.publish(topic, f'{{"value":{value},"unit":"{unit}","quality":"good",'
                                      f'"ts":"{stamp}","source":{int(line[5:7], 16)}}}')


if __name__ == "__main__":
    main()
