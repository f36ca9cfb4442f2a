/**/simulator:
  ros__parameters:
    autopilot: px4
    version: ""
    wind_mps: -1.0
    wind_from_deg: 0.0
    vehicle_port: 14640
    radio_port: 14641
    other_ports: ""
    keys: ""
    ground_dir: ground
    speedup: 1.0
    loss: -1.0
    burst_packets: 1.0
    channel: ""
    trace: ""
    cut_from_s: 0.0
    cut_until_s: 0.0
    seed: 0
