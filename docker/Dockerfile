# ROS 2 Jazzy with the workspace built. From the repository's root:
#   docker build -f docker/Dockerfile --target runtime -t freefloat .
FROM ros:jazzy-ros-base AS runtime
SHELL ["/bin/bash", "-o", "pipefail", "-c"]

# rosdep gets rosbags from pip, which must not replace the NumPy that ROS was built against.
COPY docker/constraints.txt /etc/pip-constraints.txt
ENV PIP_BREAK_SYSTEM_PACKAGES=1 PIP_CONSTRAINT=/etc/pip-constraints.txt PIP_NO_CACHE_DIR=1

WORKDIR /opt/freefloat
COPY src src
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends python3-pip \
    && rosdep update --rosdistro jazzy \
    && rosdep install --from-paths src --ignore-src --rosdistro jazzy -y -t exec \
    && rm -rf /var/lib/apt/lists/*
# hadolint ignore=SC1091
RUN . /opt/ros/jazzy/setup.sh && colcon build && rm -rf build log

COPY docker/entrypoint.sh /entrypoint.sh
WORKDIR /data
ENTRYPOINT ["/entrypoint.sh"]
# launch takes SIGINT for a clean stop, and passes it on only if it is told that it has no terminal.
STOPSIGNAL SIGINT
CMD ["ros2", "launch", "--noninteractive", "cepheus_bringup", "identify.launch.py"]

FROM runtime AS test
WORKDIR /opt/freefloat
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends iproute2 python3-build python3-venv \
    && rosdep install --from-paths src --ignore-src --rosdistro jazzy -y -t test \
    && rm -rf /var/lib/apt/lists/*
COPY . .
CMD ["python3", "-m", "pytest", "-q"]
