# A stock multicopter and a Wi-Fi class radio, over invented hamlets on the open steppe of Mongolia.
version: 1
name: field

theta: 0.95
storage: 3 files
popularity: {zipf: 0.8}  # over the files' order: as listed, or by name in a folder

airframe:
  speed_mps: 9
  airspeed_mps: 10.3  # the most through the air; the stock SITLs make 9.8 (PX4) and 10.5 (ArduCopter)
  altitude_m: 60
  accel_mps2: 1.5
  endurance_s: 25 min
  reserve: 20%

air_link:
  rate_bps: 1 Mb/s
  range_m: 400  # measured along the ground
  margin_m: 15  # kept back for tracking error

ground_link:
  rate_bps: 250 kb/s
  range_m: 500  # half of the packets arrive
  max_slowdown: 20  # a holder beyond about 860 m is out of reach

files:
  - {id: weather.json, size_bytes: 24 kB}
  - {id: market-prices.csv, size_bytes: 48 kB}
  - {id: news.html, size_bytes: 96 kB}
  - {id: clinic-hours.pdf, size_bytes: 62 kB}
  - {id: lessons/reading.pdf, size_bytes: 140 kB}
  - {id: lessons/arithmetic.pdf, size_bytes: 118 kB}
  - {id: maps/pasture.png, size_bytes: 180 kB}
  - {id: first-aid.pdf, size_bytes: 104 kB}
  - {id: animal-health.pdf, size_bytes: 126 kB}
  - {id: bus-times.pdf, size_bytes: 36 kB}
  - {id: maps/wells.png, size_bytes: 156 kB}
  - {id: bulletin.opus, size_bytes: 110 kB}

home: {lat: 46.90000, lon: 105.40000}

nodes:
  - {id: centre-1, lat: 46.89817, lon: 105.40529}
  - {id: centre-2, lat: 46.90011, lon: 105.40209}
  - {id: centre-3, lat: 46.90071, lon: 105.39992}
  - {id: centre-4, lat: 46.90068, lon: 105.39681}
  - {id: centre-5, lat: 46.90398, lon: 105.39889}
  - {id: centre-6, lat: 46.90048, lon: 105.40161}
  - {id: centre-7, lat: 46.89994, lon: 105.40035}
  - {id: centre-8, lat: 46.90041, lon: 105.39842}
  - {id: centre-9, lat: 46.90067, lon: 105.40225}
  - {id: centre-10, lat: 46.90074, lon: 105.40344}
  - {id: centre-11, lat: 46.90372, lon: 105.40111}
  - {id: centre-12, lat: 46.90022, lon: 105.40241}
  - {id: centre-13, lat: 46.90200, lon: 105.40059}
  - {id: centre-14, lat: 46.90062, lon: 105.40529}
  - {id: north-1, lat: 46.91242, lon: 105.39624}
  - {id: north-2, lat: 46.91067, lon: 105.39497}
  - {id: north-3, lat: 46.91185, lon: 105.39846}
  - {id: north-4, lat: 46.91197, lon: 105.39690}
  - {id: north-5, lat: 46.91244, lon: 105.39337}
  - {id: north-6, lat: 46.90881, lon: 105.39483}
  - {id: north-7, lat: 46.91201, lon: 105.39726}
  - {id: north-8, lat: 46.90961, lon: 105.39584}
  - {id: north-9, lat: 46.91099, lon: 105.39677}
  - {id: north-10, lat: 46.91207, lon: 105.39949}
  - {id: well-1, lat: 46.90939, lon: 105.41372}
  - {id: well-2, lat: 46.90701, lon: 105.41304}
  - {id: well-3, lat: 46.90878, lon: 105.41439}
  - {id: well-4, lat: 46.90718, lon: 105.41302}
  - {id: well-5, lat: 46.90611, lon: 105.41378}
  - {id: well-6, lat: 46.90867, lon: 105.41457}
  - {id: well-7, lat: 46.90817, lon: 105.41059}
  - {id: well-8, lat: 46.90898, lon: 105.41174}
  - {id: east-1, lat: 46.89633, lon: 105.41367}
  - {id: east-2, lat: 46.89894, lon: 105.41810}
  - {id: east-3, lat: 46.89685, lon: 105.41367}
  - {id: east-4, lat: 46.89671, lon: 105.41740}
  - {id: east-5, lat: 46.89598, lon: 105.41972}
  - {id: east-6, lat: 46.89616, lon: 105.41745}
  - {id: east-7, lat: 46.89745, lon: 105.41938}
  - {id: east-8, lat: 46.89534, lon: 105.41611}
  - {id: east-9, lat: 46.89843, lon: 105.41989}
  - {id: ford-1, lat: 46.89037, lon: 105.40571}
  - {id: ford-2, lat: 46.88813, lon: 105.40497}
  - {id: ford-3, lat: 46.88793, lon: 105.40286}
  - {id: ford-4, lat: 46.88710, lon: 105.40685}
  - {id: ford-5, lat: 46.88853, lon: 105.40323}
  - {id: ford-6, lat: 46.88966, lon: 105.40474}
  - {id: ford-7, lat: 46.88679, lon: 105.40204}
  - {id: ford-8, lat: 46.89046, lon: 105.40432}
  - {id: ridge-1, lat: 46.89322, lon: 105.38807}
  - {id: ridge-2, lat: 46.89330, lon: 105.38638}
  - {id: ridge-3, lat: 46.89386, lon: 105.38649}
  - {id: ridge-4, lat: 46.89313, lon: 105.38563}
  - {id: ridge-5, lat: 46.89357, lon: 105.38670}
  - {id: ridge-6, lat: 46.89482, lon: 105.38723}
  - {id: west-1, lat: 46.90445, lon: 105.38471}
  - {id: west-2, lat: 46.90263, lon: 105.38009}
  - {id: west-3, lat: 46.90349, lon: 105.38167}
  - {id: west-4, lat: 46.90413, lon: 105.38009}
  - {id: west-5, lat: 46.90168, lon: 105.38409}
