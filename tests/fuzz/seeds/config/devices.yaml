node: {id: 20}
can1: {interface: can0}
can2: {interface: can1, xdinet: false}
devices:
  wing:
    profile: deif-xdi
    node: 6
    commissioning: {pp: 1, vi: 9, vs: 1, rotate: true, size: xdi144, class: multi, replace: true,
                    library: {owner: 400413, number: 2, version: 100}}
    headlines: {1: Rudder PS}
    labels: {1: 4}
  dial: {profile: deif-xl, port: can2, node: 7,
         pointer: {from: azimuth/1/actual, scale: [[-45, 0], [45, 16383]]}}
  oil:
    profile: wika-d20
    port: can2
    node: 10
    manage: false
    points: {spare: {object: 0x2010-01, type: i16, resolution: 0.1, poll: 1s}}
  io:
    profile: eaton-xion
    port: can2
    node: 12
    digital_inputs: 16
    digital_outputs: 8
    analog_inputs: 4
    analog_outputs: 2
    points: {do/1: {safe: 1}, ao/1: {from: azimuth/1/actual}}
