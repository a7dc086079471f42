"""A node that answers expedited SDOs and LSS from tables, written apart from the product."""

import struct

NO_BLOCK_MODE = 0x05040001
NO_OBJECT = 0x06020000


def u32(number):
    return struct.pack("<I", number)


def identity(vendor, product=0, revision=0, serial=0, device_type=0):
    parts = (vendor, product, revision, serial)
    return {(0x1000, 0): u32(device_type),
            **{(0x1018, sub): u32(part) for sub, part in enumerate(parts, 1)}}


class ScriptedNode:
    """`objects` maps (index, sub) to up to four bytes, an abort code, or None for silence."""

    def __init__(self, bus, node, objects, lss=False):
        self.bus = bus
        self.node = node
        self.objects = objects
        self.is_selected = False
        self._asked = []
        bus.listeners.append(self._answer_sdo)
        if lss:
            bus.listeners.append(self._answer_lss)

    def _send(self, cob_id, data):
        self.bus.send(f"{cob_id:03X}#{data.ljust(8, bytes(1)).hex()}")

    def _answer_sdo(self, frame):
        if frame.id != 0x600 + self.node or frame.data[0] == 0x80:
            return
        command, name = frame.data[0], frame.data[1:4]
        key = struct.unpack("<HB", name)
        held = NO_BLOCK_MODE if command >= 0xA0 else self.objects.get(key, NO_OBJECT)
        if isinstance(held, int):
            self._send(0x580 + self.node, b"\x80" + name + u32(held))
        elif held is not None and command == 0x40:
            self._send(0x580 + self.node, bytes([0x43 | (4 - len(held)) << 2]) + name + held)
        elif held is not None:
            self.objects[key] = frame.data[4:4 + len(held)]
            self._send(0x580 + self.node, b"\x60" + name)

    def _answer_lss(self, frame):
        if frame.id != 0x7E5:
            return
        command = frame.data[0]
        address = [self.objects[0x1018, sub] for sub in (1, 2, 3, 4)]
        if command == 0x04:
            self.is_selected = frame.data[1] == 1
        elif 0x40 <= command <= 0x43:
            self._asked = [*self._asked[-3:], frame.data[1:5]]
            if command == 0x43 and self._asked == address:
                self.is_selected = True
                self._send(0x7E4, b"\x44")
        elif self.is_selected and command in (0x11, 0x13, 0x17):
            self._send(0x7E4, bytes([command]))
        elif self.is_selected and 0x5A <= command <= 0x5E:
            self._send(0x7E4, bytes([command]) + [*address, bytes([self.node])][command - 0x5A])
