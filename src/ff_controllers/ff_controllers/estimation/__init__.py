"""From mocap and encoders to the state that the laws need."""
