# The companion computer's ROS nodes. UNTRIED: nobody has built this image. See docs/companion.md.
ARG ROS_DISTRO=jazzy
FROM ros:${ROS_DISTRO}-ros-base

RUN apt-get update \
    && apt-get install -y --no-install-recommends python3-venv \
    && rm -rf /var/lib/apt/lists/*

WORKDIR /opt/uav-cache
COPY . .
RUN python3 -m venv --system-site-packages .venv \
    && .venv/bin/pip install --no-cache-dir --require-hashes -r requirements/raptorq.txt \
    && .venv/bin/pip install --no-cache-dir -c constraints.txt . \
    && rm -rf build \
    && . "/opt/ros/${ROS_DISTRO}/setup.sh" \
    && .venv/bin/python -m colcon build \
    && rm -rf build log

RUN printf '%s\n' '#!/bin/bash' 'source /opt/uav-cache/install/setup.bash' 'exec "$@"' >/entrypoint \
    && chmod +x /entrypoint
ENV PATH=/opt/uav-cache/.venv/bin:$PATH
WORKDIR /flight
ENTRYPOINT ["/entrypoint"]
CMD ["ros2", "launch", "uav_cache_planner", "companion.launch.py", "--show-args"]
