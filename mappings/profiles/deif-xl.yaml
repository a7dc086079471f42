# DEIF XL, BW and BRW-2 indicator with Dual CANopen, from chapter 1 of its CAN specification.
# For one with sCAN, use an output of kind scan instead.
identity: {vendor: 0xB2}
quirks: [two_lines, watches_gateway]  # it chooses its line by the gateway's heartbeat

points:
  # The manual's examples of the pointer's range disagree, so there is no default scale.
  pointer: {object: 0x6411-01, type: u16, mpdo: 1, safe: keep, scale: required, label: Pointer}
  dimmer:
    object: 0x6411-02
    type: u16
    mpdo: 1
    max: 256
    safe: keep
    lasting: true
    scale: [[0, 0], [100, 256]]
    period: 1s
    label: Illumination
  store: {object: 0x1010-01, type: u32, action: 0x65766173, label: Store the parameters}  # "save"
