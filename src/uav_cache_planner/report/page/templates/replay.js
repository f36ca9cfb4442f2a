// The flights on one clock, each beside where its plan was at the same time since takeoff.
const REPLAY_SECONDS = 20;
const totalSeconds = Math.max(...data.flights.map((flight) => flight.start + flight.seconds));
const fleet = [...new Set(data.flights.map((flight) => flight.aircraft))].sort((a, b) => a - b);
const slider = byId("time");
let playing = null;

function rowAt(rows, seconds) {
  const next = rows.findIndex(([time]) => time > seconds);
  if (next <= 0) return rows.at(next);
  const [before, after] = [rows[next - 1], rows[next]];
  const share = (seconds - before[0]) / (after[0] - before[0]);
  return before.map((value, column) => value + share * (after[column] - value));
}

function moveTo(id, [, x, y]) {
  byId(id).setAttribute("cx", x);
  byId(id).setAttribute("cy", -y);
}

function showAircraft(aircraft) {
  const own = data.flights.filter((flight) => flight.aircraft === aircraft);
  const flight = own.findLast(({ start }) => start < slider.valueAsNumber) ?? own[0];
  const seconds = slider.valueAsNumber - flight.start;
  const flown = rowAt(flight.flown, seconds);
  const suffix = aircraft || "";
  moveTo(`aircraft${suffix}`, flown);
  moveTo(`reach${suffix}`, flown);
  moveTo(`ghost${suffix}`, rowAt(flight.planned, seconds));
  const name = fleet.length > 1 ? `uav${aircraft + 1}` : `Flight ${own.indexOf(flight) + 1}`;
  if (seconds < 0 || seconds > flight.seconds + 0.01) return `${name}, on the ground`;
  return `${name}, ${duration(seconds)} after takeoff, ${Math.round(flown[3])} m up`;
}

function showTime() {
  byId("clock").replaceChildren(...fleet.map((aircraft) => element("div", showAircraft(aircraft))));
}

function togglePlay() {
  if (playing) {
    playing = clearInterval(playing);
  } else {
    if (slider.valueAsNumber >= totalSeconds - 0.01) slider.value = 0;
    playing = setInterval(() => {
      slider.valueAsNumber += totalSeconds / REPLAY_SECONDS / 25;
      showTime();
      if (slider.valueAsNumber >= totalSeconds - 0.01) togglePlay();
    }, 1000 / 25);
  }
  byId("play").textContent = playing ? "Pause" : "Play";
}

byId("tracks").append(...data.flights.map((flight) => polyline(flight.flown.map(([, x, y]) => [x, y]))));
slider.max = totalSeconds;
slider.oninput = showTime;
byId("play").onclick = togglePlay;
showTime();
