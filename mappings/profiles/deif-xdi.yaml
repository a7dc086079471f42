# DEIF XDi indicator: its product parameters, from chapter 12 of the XDi-net reference manual.
# The values that it shows travel as XDi-net broadcasts, and need no profile.
identity: {vendor: 0x100000B2}
# It stores its parameters by itself, so a heartbeat that the gateway set would stay.
quirks: [sdo_lock, xdi_commissioning, two_lines, keeps_heartbeat]

points:
  rotation:          {object: 0x400B-04, type: u8, access: rw, max: 1, label: Display upside down}
  dimmer_group:      {object: 0x4004-01, type: u8, access: rw, max: 9, label: "Dimmer group; 0 is local"}
  dimmer_source:     {object: 0x4004-02, type: u8, access: rw, max: 6, label: Source of the dimmer level}
  colour_source:     {object: 0x4004-03, type: u8, access: rw, max: 6, label: Source of the colour palette}
  backlight_min:     {object: 0x4004-04, type: u8, access: rw, max: 100, label: Backlight at 0 %}
  backlight_max:     {object: 0x4004-05, type: u8, access: rw, min: 50, max: 250, label: Backlight at 100 %}
  key_beep:          {object: 0x400B-01, type: u8, access: rw, max: 1, label: Beep on key press}
  acoustic_warnings: {object: 0x400B-02, type: u8, access: rw, max: 1, label: Acoustic warnings}
  acoustic_alerts:   {object: 0x400B-03, type: u8, access: rw, max: 1, label: Acoustic alerts}

  can1_warning:      {object: 0x400A-01, type: u8, access: rw, max: 1, label: Warn of CAN1 errors}
  can2_warning:      {object: 0x400A-02, type: u8, access: rw, max: 1, label: Warn of CAN2 errors}
  supply1_monitor:   {object: 0x400A-03, type: u8, access: rw, max: 1, label: Monitor supply 1}
  supply2_monitor:   {object: 0x400A-04, type: u8, access: rw, max: 1, label: Monitor supply 2}
  data_lost_warning: {object: 0x400A-05, type: u8, access: rw, max: 1, label: Warn of lost data}
  parameter_warning: {object: 0x400A-06, type: u8, access: rw, max: 1, label: Warn of parameter errors}

  indicator:             {object: 0x4002-02, type: u16, access: const, label: Virtual indicator (VI)}
  indicator_setup:       {object: 0x4002-11, type: u16, access: const, label: Indicator set-up (VS)}
  product_profile:       {object: 0x4003-02, type: u16, access: const, label: Product profile (PP)}
  indicator_count:       {object: 0x4002-01, type: u16, access: const}
  indicator_setup_count: {object: 0x4002-10, type: u16, access: const}
  product_profile_count: {object: 0x4003-01, type: u16, access: const}
  indicator_approvals:   {object: 0x4002-04, type: u32, access: const, label: "Approvals; bit 0 is MED"}
  indicator_status:      {object: 0x4002-05, type: u8, access: const, label: "0 draft, 1 approved"}

  library_owner:    {object: 0x4001-02, type: u32, access: const}
  library_number:   {object: 0x4001-03, type: u32, access: const}
  library_version:  {object: 0x4001-05, type: u32, access: const}
  library_revision: {object: 0x4001-06, type: u32, access: const}
  library_status:   {object: 0x4001-07, type: u8, access: const, label: "0 draft, 1 approved"}

  profile_type:        {object: 0x4000-02, type: u16, access: const}
  hardware:            {object: 0x4000-03, type: u16, access: const}
  product_id:          {object: 0x4000-04, type: u16, access: const}
  platform_version:    {object: 0x4000-11, type: u32, access: const}
  application_version: {object: 0x4000-21, type: u32, access: const}
  console_version:     {object: 0x4000-31, type: u32, access: const}
  option_slot1:        {object: 0x4005-01, type: u32, access: const}
  option_slot2:        {object: 0x4005-11, type: u32, access: const}

  serial_number:        {object: 0x4000-05, type: string, access: const}
  library_name:         {object: 0x4001-04, type: string, access: const}
  indicator_name:       {object: 0x4002-03, type: string, access: const}
  indicator_setup_name: {object: 0x4002-12, type: string, access: const}
  product_profile_name: {object: 0x4003-03, type: string, access: const}

  store: {object: 0x1010-04, type: u32, action: 0x65766173, label: Store the parameters now}  # "save"
