#!/bin/sh
# Install this folder on its computer. It needs no network, and running it again upgrades.
#
#   sudo sh install.sh
#   sh install.sh --root FOLDER    a trial, which writes only in FOLDER and starts nothing
#
# PYTHON names another Python than python3, and ROS_SETUP another setup.bash than the one in /opt/ros.
set -eu
umask 022

fail() {
  echo "install.sh: $*" >&2
  exit 1
}

here=$(cd "$(dirname "$0")" && pwd)
case "$#:${1-}" in
  0:) root= ;;
  2:--root) root=$(mkdir -p "$2" && cd "$2" && pwd) ;;
  *) fail "the only option is --root FOLDER" ;;
esac
program=$root/opt/uav-cache
draft=$program.new
settings=$root/etc/uav-cache
state=$root/var/lib/uav-cache
profiles=$root/etc/NetworkManager/system-connections
python=${PYTHON:-python3}

if [ -f "$here/companion.yaml" ]; then
  role=companion
  main_settings=companion.yaml
  other_settings=ground.conf
  services=$(printf 'uav-cache-companion@%s ' planner mission transmitter recorder)
  ros_setup=${ROS_SETUP:-/opt/ros/$(cat "$here/ros-release")/setup.bash}
else
  role=ground
  main_settings=ground.conf
  other_settings=companion.yaml
  services=uav-cache-ground
  [ ! -f "$here/phones.conf" ] || services="$services uav-cache-phones"
fi

check_computer() {
  [ -n "$root" ] || [ "$(id -u)" = 0 ] || fail "run it as root: sudo sh $0"
  [ -n "$root" ] || command -v systemctl >/dev/null || fail "this system has no systemd"
  for name in $main_settings ground.key; do
    [ -f "$here/$name" ] || fail "$here has no $name: copy the folder again"
  done
  [ ! -f "$settings/$other_settings" ] || fail "this computer has another job: $settings/$other_settings exists"
  command -v "$python" >/dev/null || fail "this system has no $python"
  board=$("$python" -c 'import os, sys
print("%s-%d.%d" % (os.uname().machine if sys.maxsize > 2**32 else "32-bit", *sys.version_info[:2]))')
  [ -f "$here/wheels/$board.sha256" ] || fail "this computer and its Python are $board, and the wheels are for" \
    "$(cd "$here/wheels" && echo ./*.sha256 | sed 's/\.sha256//g; s,\./,,g')." \
    "Use a 64-bit system, or provision again with --machine and --python"
  (cd "$here/wheels" && sha256sum --quiet --check "$board.sha256") || fail "a wheel is damaged: copy the folder again"
  if [ $role = companion ]; then
    [ ! -f "$state/index.json" ] || fail "$state is a ground node's store: move it away first"
    [ -f "$ros_setup" ] || fail "$ros_setup is missing: install ROS 2 and ros-dev-tools first"
    refuse_in_flight
  fi
}

refuse_in_flight() {
  if [ -z "$root" ] && systemctl --quiet is-active uav-cache-companion@mission 2>/dev/null &&
    "$program/bin/uav-cache" status --json --namespace "$(sed -n 's,/mission:$,,p' "$settings/companion.yaml")" |
    grep -q '"armed": true'; then
    fail "the aircraft is armed: land and disarm first"
  fi
}

# Beside the running version, which stays if this fails. A board may have no pip, and a wheel is a zip file.
build_program() {
  echo "Installing uav-cache for $board"
  rm -rf "$draft"
  trap 'rm -rf "$draft"' EXIT
  # shellcheck disable=SC2046
  "$python" -m venv --without-pip $([ $role = ground ] || echo --system-site-packages) "$draft"
  "$draft/bin/python" -I -c 'import pathlib, sys, sysconfig, zipfile
listing = pathlib.Path(sys.argv[1])
for name in listing.read_text().split()[1::2]:
    zipfile.ZipFile(listing.parent / name).extractall(sysconfig.get_path("purelib"))' "$here/wheels/$board.sha256"
  printf 'from uav_cache_planner.cli.main import main\n\nif __name__ == "__main__":\n    main()\n' >"$draft/bin/start.py"
  cat >"$draft/bin/uav-cache" <<'END'
#!/bin/sh
bin=$(dirname "$(readlink -f "$0")")
exec "$bin/run-python" "$bin/start.py" "$@"
END
  cat >"$draft/bin/run-python" <<'END'
#!/bin/bash
program=$(dirname "$(dirname "$0")")
[ ! -f "$program/ros/setup.bash" ] || source "$program/ros/setup.bash"
exec "$program/bin/python" "$@"
END
  chmod +x "$draft/bin/uav-cache" "$draft/bin/run-python"
  modules="cli.main ground.daemon ground.loading radio.udp radio.serial_line survey.session"
  if [ $role = companion ]; then
    build_interfaces
    modules="cli.main nodes.planner nodes.mission nodes.transmitter nodes.recorder"
  fi
  # This also saves the compiled modules, which the service may not write.
  # shellcheck disable=SC2086
  (cd / && "$draft/bin/run-python" -c "$(printf 'import uav_cache_planner.%s\n' $modules)") ||
    fail "uav-cache does not run on this system, so nothing was changed"
}

build_interfaces() {
  echo "Building the ROS interfaces, which takes a few minutes"
  mkdir "$draft/workspace"
  cp -r "$here/uav_cache_msgs" "$draft/workspace"
  (cd "$draft/workspace" && bash -c 'source "$1" && colcon build --merge-install --install-base ../ros \
    --cmake-args -DBUILD_TESTING=OFF' - "$ros_setup") || fail "colcon failed: check that ros-dev-tools is installed"
  rm -rf "$draft/workspace"
  refuse_in_flight
}

# The former file stays beside the new one, in case someone had edited it.
put() {
  mkdir -p "$(dirname "$2")"
  cat >"$2.new"
  chmod "$1" "$2.new"
  [ ! -f "$2" ] || cmp -s "$2" "$2.new" || mv "$2" "$2~"
  mv "$2.new" "$2"
}

put_settings() {
  sed "s|^store *=.*|store = /var/lib/uav-cache|; s| /var/lib/uav-cache| $state|; s| /etc/uav-cache| $settings|" \
    "$here/$main_settings" | put 644 "$settings/$main_settings"
  for file in "$settings/operator.key" "$settings/phones.conf" "$profiles"/uav-cache-*.nmconnection; do
    if [ -f "$file" ] && [ ! -f "$here/${file##*/}" ]; then
      mv "$file" "$file~"
      echo "No longer used, so you may delete it: $file~"
    fi
  done
  for file in "$here"/*; do
    name=${file##*/}
    case $name in
      *.key) (umask 077 && put 600 "$settings/$name" <"$file") ;;
      phones.conf) put 644 "$settings/$name" <"$file" ;;
      *.service) put 644 "$root/etc/systemd/system/$name" <"$file" ;;
      *.nmconnection) put 600 "$profiles/$name" <"$file" ;;
    esac
  done
  # Room for the radio's packets while the card is slow.
  echo "net.core.rmem_max = 8388608" | put 644 "$root/etc/sysctl.d/60-uav-cache.conf"
}

setting() {
  tr -d '\r' <"$here/ground.conf" | sed -n "s/^$1 *= *//p"
}

put_files() {
  mkdir -p "$state"
  if [ $role = companion ]; then
    rm -rf "$state/files.new"
    cp -r "$here/files" "$state/files.new"
    rm -rf "$state/files"
    mv "$state/files.new" "$state/files"
    put 644 "$state/plan.json" <"$here/plan.json"
  elif [ -d "$here/store" ]; then
    capacity=$(setting capacity)
    "$program/bin/uav-cache" load "$here/store" --id="$(setting id)" --keys "$settings/ground.key" \
      --store "$state" ${capacity:+--capacity "$capacity"} ||
      echo "install.sh: the first files were not all copied. The ground node runs without them" >&2
  fi
}

start() {
  id uav-cache >/dev/null 2>&1 ||
    useradd --system --user-group --home-dir "$state" --no-create-home --shell /usr/sbin/nologin uav-cache
  chown -R uav-cache: "$state" "$settings"/*.key
  mkdir -p /usr/local/bin
  ln -sf "$program/bin/uav-cache" /usr/local/bin/uav-cache
  [ -f "$here/phones.conf" ] || systemctl --quiet disable --now uav-cache-phones 2>/dev/null || true
  # shellcheck disable=SC2086
  systemctl --quiet enable $services
  if [ -d /run/systemd/system ]; then # not while an image is being made
    systemctl daemon-reload
    # shellcheck disable=SC2086
    systemctl restart $services
  fi
}

check_computer
build_program
# shellcheck disable=SC2086
[ -n "$root" ] || systemctl stop $services 2>/dev/null || true
rm -rf "$program"
mv "$draft" "$program"
put_settings
put_files
[ -n "$root" ] || start
if [ -n "$root" ]; then
  echo "Installed in $root. Check it: $program/bin/uav-cache doctor $settings"
else
  sync
  # A change of network now could cut the connection that this runs over.
  echo "Installed. Restart the computer to bring up its radios. Then check it: sudo uav-cache doctor"
fi
