# The mission node's parameters. docs/autopilots.md explains them.
/**/mission:
  ros__parameters:
    url: "udpin:127.0.0.1:14540"
    baud: 57600
    system_id: 1
    link_timeout_s: 3.0
    state_dir: "~/.local/state/uav-cache"
    publish_clock: false
    simulated_only: false
    use_battery_gauge: true
    battery_cells: 0
    max_wait_s: 60.0
    max_go_backs: 3
    max_home_offset_m: 30.0
