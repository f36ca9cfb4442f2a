/**/transmitter:
  ros__parameters:
    radio: ""
    keys: ""
    files_dir: ""
    state_dir: ~/.local/state/uav-cache
    max_wait_s: 20.0
    max_burst: 0
    fill_air_time: true
