# Six invented villages among invented hills, with wind, a radio that fades, and a small library.
version: 1
name: valley

nodes: valley/site.csv
terrain: valley/ground.tif
home: {lat: 42.30000, lon: 74.20000}
antenna_m: 6
wind: {speed_mps: 4, from_deg: 250}

files: valley/files
everywhere: [index.html, style.css]
storage: 200 kB
popularity:
  files: {"*": 2, index.html: 10, style.css: 10, map.png: 8, health: 5, market: 4}
theta: 0.97

airframe:
  speed_mps: 9
  airspeed_mps: 13
  altitude_m: 60
  accel_mps2: 1.5
  endurance_s: 25 min
  reserve: 20%

air_link:
  rate_bps: 500 kb/s
  survey: {half_range_m: 450}  # a table from `uav-cache survey` goes here
  success: 0.95
  receipts: true
  margin_m: 15

ground_link:
  rate_bps: 60 kb/s
  range_m: 500  # half of the packets arrive
  max_slowdown: 20
