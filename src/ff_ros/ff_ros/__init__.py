"""What all freefloat nodes share: messages, parameters, QoS and clean shutdown."""
