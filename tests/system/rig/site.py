"""A gateway with its buses, broker and PLC, as most system tests need it."""

import contextlib
import functools
import signal
import urllib.request

import yaml
from pymodbus.client import ModbusTcpClient

from rig.broker import Broker, Client
from rig.can_bus import CanBus
from rig.ports import free_port
from rig.process import Xdigate
from rig.waiting import PATIENCE

NODE_ID = 20
HEARTBEAT = "714#05"


class Site:
    """Each peer starts when it is first used, and all end with the test."""

    def __init__(self, folder):
        self.folder = folder
        self.config_path = folder / "xdigate.yaml"
        self.state_dir = folder / "state"
        self.modbus_port = free_port()
        self.http_port = free_port()
        self.gateway = None
        self.cleanup = contextlib.ExitStack()
        self._runs = 0

    def new_bus(self):
        bus = CanBus()
        self.cleanup.callback(bus.unplug)
        return bus

    def new_broker(self, **options):
        """A broker that has not been started."""
        broker = Broker(self.folder, **options)
        self.cleanup.callback(broker.stop)
        return broker

    def new_client(self, broker=None, **options):
        client = Client(broker or self.broker, **options)
        self.cleanup.callback(client.close)
        return client

    def new_plc(self):
        plc = ModbusTcpClient("127.0.0.1", port=self.modbus_port, timeout=PATIENCE)
        self.cleanup.callback(plc.close)
        assert plc.connect()
        return plc

    can1 = functools.cached_property(lambda self: self.new_bus())
    can2 = functools.cached_property(lambda self: self.new_bus())
    broker = functools.cached_property(lambda self: self.new_broker().start())
    mqtt = functools.cached_property(lambda self: self.new_client())
    plc = functools.cached_property(lambda self: self.new_plc())

    def configure(self, **sections):
        """Write the configuration. A section gets its address unless it names one: mqtt={}."""
        addresses = {
            "can1": ("interface", lambda: self.can1.url),
            "can2": ("interface", lambda: self.can2.url),
            "mqtt": ("url", lambda: self.broker.url),
            "modbus": ("listen", lambda: f"127.0.0.1:{self.modbus_port}"),
            "http": ("listen", lambda: f"127.0.0.1:{self.http_port}"),
        }
        config = {"can1": {}, **sections}
        config["node"] = {"id": NODE_ID, "state_dir": str(self.state_dir), **config.get("node", {})}
        for name, (key, address) in addresses.items():
            if name in config and key not in config[name]:
                config[name] = {key: address(), **config[name]}
        self.config_path.write_text(yaml.safe_dump(config, sort_keys=False, allow_unicode=True))
        return self.config_path

    def spawn(self, *arguments, **options):
        """Start a long-running command of the program."""
        self._runs += 1
        process = Xdigate(arguments, self.folder / f"{arguments[0]}-{self._runs}.log", **options)
        self.cleanup.callback(process.close)
        return process

    def launch(self, **options):
        """Run the gateway on the configuration as it stands, without waiting for any peer."""
        self.gateway = self.spawn("run", "-c", self.config_path, **options)
        self.gateway.wait_log("is running")
        return self.gateway

    def start(self, **sections):
        """Configure and launch, and wait until it is operational on the site's buses and online."""
        self.configure(**sections)
        ports = {"can1": {}, **sections}
        buses = [getattr(self, name) for name in ("can1", "can2")
                 if name in ports and not {"interface", "listen_only"} & ports[name].keys()]
        marks = [bus.mark() for bus in buses]
        uses_broker = "mqtt" in sections and "url" not in sections["mqtt"]
        since = self.mqtt.mark() if uses_broker else 0
        self.launch()
        for bus, mark in zip(buses, marks):
            bus.wait(HEARTBEAT, since=mark)
        if uses_broker:
            self.mqtt.wait_online(since)
        return self.gateway

    def reload(self, **sections):
        done = self.gateway.log.count("reloaded: ")
        self.configure(**sections)
        self.gateway.signal(signal.SIGHUP)
        self.gateway.wait_log("reloaded: ", done + 1)

    def registers(self, address, count=1):
        answer = self.plc.read_holding_registers(address, count, slave=1)
        assert not answer.isError(), answer
        return answer.registers

    def http_get(self, path):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(f"http://127.0.0.1:{self.http_port}{path}", timeout=PATIENCE) as answer:
            return answer.read().decode()

    def metric(self, series):
        """The value of a series such as 'xdigate_lost_total{part="mqtt",cause="expired"}'."""
        lines = self.http_get("/metrics").splitlines()
        return float(dict(line.rsplit(" ", 1) for line in lines if line)[series])
