# WIKA D-20-9 and D-21-9 pressure transmitter (CiA 404), from its programming instructions.
identity: {vendor: 0x47, device_profile: 404}
quirks: [unsized_writes]

scale:
  decimals: 0x6132-01
  unit: 0x6131-01
  integer: 0x2090-00
  float: 0x6130-01
  units:
    0x00220000: Pa
    0x004E0000: bar
    0x00A10000: at
    0x00A20000: mmH2O
    0x00A30000: mHg
    0x00A40000: atm
    0x00AB0000: psi

options:
  format:
    integer:
      points: {pressure: {object: 0x2090-00, type: i32, scaled: true, label: Pressure}}
    float:
      points: {pressure: {object: 0x6130-01, type: f32, scaled: true, label: Pressure}}

# As delivered it only answers SYNC. Its own timer does without a SYNC for the whole bus.
tpdos:
  1: {map: [pressure], transmission: 254, event_timer: 100ms}

points:
  minimum:       {object: 0x2020-00, type: f32, scaled: true, poll: 2s, label: Lowest pressure}
  maximum:       {object: 0x2021-00, type: f32, scaled: true, poll: 2s, label: Highest pressure}
  reset_minimum: {object: 0x2020-00, type: u32, action: 0, label: Clear the lowest pressure}
  reset_maximum: {object: 0x2021-00, type: u32, action: 0, label: Clear the highest pressure}

  span_start:  {object: 0x6148-01, type: f32, scaled: true, access: const}
  span_end:    {object: 0x6149-01, type: f32, scaled: true, access: const}
  field_value: {object: 0x7100-01, type: u16, poll: 5s, label: "Unscaled; the span is 10000 to 60000"}
  low_limit:   {object: 0x2010-00, type: u16, access: rw, label: "As a field value; 0 is off"}
  high_limit:  {object: 0x2011-00, type: u16, access: rw, label: "As a field value; 65535 is off"}

  sample_rate: {object: 0x6114-01, type: u32, access: rw, min: 1000, max: 255000, unit: us}
  filter:      {object: 0x61A1-01, type: u8, access: rw, min: 1, max: 128, label: Samples to average}
  decimals:    {object: 0x6132-01, type: u8, access: rw, max: 9}
  unit_code:   {object: 0x6131-01, type: u32, access: rw}

  offset:         {object: 0x6124-01, type: f32, scaled: true, access: rw}
  calibrate_low:  {object: 0x6121-01, type: f32, scaled: true, action: value, label: The pressure now applied}
  calibrate_high: {object: 0x6123-01, type: f32, scaled: true, action: value, label: The pressure now applied}
  autozero:       {object: 0x6125-01, type: u32, action: 0x6F72657A, label: The present pressure is zero}  # "zero"

  calibration_year:  {object: 0x2201-00, type: u8, access: rw, max: 99}
  calibration_month: {object: 0x2202-00, type: u8, access: rw, min: 1, max: 12}
  calibration_day:   {object: 0x2203-00, type: u8, access: rw, min: 1, max: 31}

  node_id:    {object: 0x2320-00, type: u8, access: rw, min: 1, max: 127, label: After a reset}
  bit_timing: {object: 0x2321-00, type: u8, access: rw, max: 7, label: "After a reset; 3 is 250 kbit/s"}

  store:   {object: 0x1010-01, type: u32, action: 0x65766173, label: Store the parameters}  # "save"
  restore: {object: 0x1011-01, type: u32, action: 0x64616F6C, label: Factory settings}  # "load"
  reset:   {action: reset, label: Restart the transmitter}

# The manual does not say which byte of the manufacturer's field has the flags; the first is assumed.
emergencies:
  - {code: 0x1000, byte: 3, bit: 0, text: EEPROM write failed}
  - {code: 0x1000, byte: 3, bit: 2, text: pressure above the maximum allowed}
  - {code: 0x1000, byte: 3, bit: 3, text: pressure below the minimum allowed}
