# docker compose -f docker/compose.yaml run --rm sim        (or: hardware)
# The repository's results/ folder is the container's working folder.
x-freefloat: &freefloat
  build:
    context: ..
    dockerfile: docker/Dockerfile
    target: runtime
  image: freefloat
  init: true
  volumes:
    - ../results:/data
  # SIGINT lets every node end with zero torque, and closes the bag.
  stop_signal: SIGINT
  stop_grace_period: 30s

services:
  sim:
    <<: *freefloat
    profiles: [sim]
    environment:
      ROS_AUTOMATIC_DISCOVERY_RANGE: LOCALHOST
    command: >-
      ros2 launch --noninteractive cepheus_bringup identify.launch.py backend:=sim_ros2_control

  hardware:
    <<: *freefloat
    profiles: [hardware]
    # Fast DDS finds the robot over the host's network.
    network_mode: host
    # The controller manager, and priority:= and lock_memory:=, ask for these.
    cap_add: [SYS_NICE]
    ulimits:
      rtprio: 99
      memlock: -1
    environment:
      ROS_DOMAIN_ID: ${ROS_DOMAIN_ID:-0}
    command: >-
      ros2 launch --noninteractive cepheus_bringup control.launch.py
      backend:=hardware robot:=${ROBOT:-cepheus}
