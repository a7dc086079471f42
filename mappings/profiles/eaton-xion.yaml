# Eaton XI/ON station with an XN-GW, XN-GWBR or XNE-GWBR CANopen gateway (CiA 401), from the
# gateways' manual. It only names the modules' objects, so their types are those of CiA 401 and 406.
identity: {vendor: 3, device_profile: 401}
quirks: [watches_gateway]

channels:
  digital_inputs:  {max: 320, check: 0x6000-00, per_entry: 8}
  digital_outputs: {max: 320, check: 0x6200-00, per_entry: 8}
  analog_inputs:   {max: 142, check: 0x6401-00}
  analog_outputs:  {max: 142, check: 0x6411-00}
  counters:        {max: 62, check: 0x6820-00}

points:
  di: {object: 0x6000-01, type: u8, count: digital_inputs, packed: true}
  do: {object: 0x6200-01, type: u8, count: digital_outputs, packed: true, access: output,
       safe: 0, error_mode: 0x6206-01, error_value: 0x6207-01}
  ai: {object: 0x6401-01, type: i16, count: analog_inputs}
  ao: {object: 0x6411-01, type: i16, count: analog_outputs, access: output,
       safe: 0, error_mode: 0x6443-01, error_value: 0x6444-01}
  counter: {object: 0x6820-01, type: i32, count: counters}

  system_voltage: {object: 0x2400-01, type: u16, poll: 5s, label: "System voltage, unscaled"}
  module_count:   {object: 0x1027-00, type: u8, access: const}
  module:         {object: 0x1027-01, type: u16, access: const, count: 74, label: Module identifier}

  store:   {object: 0x1010-01, type: u32, action: 0x65766173, label: Store the parameters}  # "save"
  restore: {object: 0x1011-01, type: u32, action: 0x64616F6C, label: Factory settings}  # "load"
  reset:   {action: reset, label: Restart the station}

setup:
  # Without this, a change of an analogue input sends no PDO.
  - {object: 0x6423-00, type: bool, value: 1, if: analog_inputs, optional: true}

# PDOs 5 to 16 borrow the identifiers of the nodes 32, 64 and 96 above the station's own. The
# inhibit time keeps a noisy input or a running counter from filling the bus.
tpdos:
  1: {map: di/1..64, on_change: true}
  2: {map: ai/1..4, inhibit_time: 20ms}
  3: {map: ai/5..8, inhibit_time: 20ms}
  4: {map: ai/9..12, inhibit_time: 20ms}
  5: {cob_id_base: 0x1C0, map: di/65..128, on_change: true}
  6: {cob_id_base: 0x2C0, map: di/129..192, on_change: true}
  7: {cob_id_base: 0x3C0, map: di/193..256, on_change: true}
  8: {cob_id_base: 0x4C0, map: di/257..320, on_change: true}
  9: {cob_id_base: 0x1E0, map: counter/1..2, inhibit_time: 20ms}
  10: {cob_id_base: 0x2E0, map: counter/3..4, inhibit_time: 20ms}
  11: {cob_id_base: 0x3E0, map: counter/5..6, inhibit_time: 20ms}
  12: {cob_id_base: 0x4E0, map: counter/7..8, inhibit_time: 20ms}
  13: {cob_id_base: 0x1A0, map: ai/13..16, inhibit_time: 20ms}
  14: {cob_id_base: 0x2A0, map: ai/17..20, inhibit_time: 20ms}
  15: {cob_id_base: 0x3A0, map: ai/21..24, inhibit_time: 20ms}
  16: {cob_id_base: 0x4A0, map: ai/25..28, inhibit_time: 20ms}
rpdos:
  1: {map: do/1..64}
  2: {map: ao/1..4}
  3: {map: ao/5..8}
  4: {map: ao/9..12}
  5: {cob_id_base: 0x240, map: do/65..128}
  6: {cob_id_base: 0x340, map: do/129..192}
  7: {cob_id_base: 0x440, map: do/193..256}
  8: {cob_id_base: 0x540, map: do/257..320}
  13: {cob_id_base: 0x220, map: ao/13..16}
  14: {cob_id_base: 0x320, map: ao/17..20}
  15: {cob_id_base: 0x420, map: ao/21..24}
  16: {cob_id_base: 0x520, map: ao/25..28}

emergencies:
  - {code: 0x2110, text: "input current too high at module {3}, channel {4}"}
  - {code: 0x2130, text: "input current too low or open circuit at module {3}, channel {4}"}
  - {code: 0x2310, text: "output current too high at module {3}, channel {4}"}
  - {code: 0x2323, text: "output current out of range at module {3}, channel {4}"}
  - {code: 0x2330, text: "open circuit or current too low at module {3}, channel {4}"}
  - {code: 0x3003, text: "input voltage out of range at module {3}, channel {4}"}
  - {code: 0x3110, text: "system voltage too high at module {3}, channel {4}"}
  - {code: 0x3120, text: "system voltage too low at module {3}, channel {4}"}
  - {code: 0x3320, text: "field voltage too low at module {3}, channel {4}"}
  - {code: 0x7000, text: "diagnostic {5} from module {3}, channel {4}"}
  - {code: 0x7010, text: "general error in module {3}"}
  - {code: 0x7011, text: "the diagnostics of module {3} have changed"}
  - {code: 0x707A, text: "the module list has changed adaptably at module {3}"}
  - {code: 0x707D, text: "the module list has changed incompatibly at module {3}"}
  - {code: 0x707E, text: "the module list has grown at module {3}"}
  - {code: 0x707F, text: "module {3} has been removed"}
  - {code: 0x8100, byte: 3, value: 2, text: CAN errors have reached the warning level}
  - {code: 0x8100, byte: 3, value: 3, text: CAN transmit timeout}
  - {code: 0x8130, text: guarding or heartbeat of the master lost}
  - {code: 0x8140, text: recovered from bus-off}
  - {code: 0x9009, text: outputs are being forced by I/Oassistant}
