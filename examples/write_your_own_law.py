"""A law of your own, beside the one that it improves on."""

import numpy as np

import freefloat as ff


class WithFeedforward(ff.LAWS["pdc_amc"]):
    """τ = Kp e + Kd ė + g_h + H q̈_d + C* q̇."""

    def torque(self, state: ff.State, reference: ff.Sample) -> np.ndarray:
        inertial = state.configuration.arm_inertia @ reference.acceleration
        return super().torque(state, reference) + inertial + state.coriolis @ state.arm_rates


scenario = {
    "robot": "cepheus",
    "duration": 2,
    "start": {"joints_deg": [0, 30], "momentum": 0.3},
    "goal": {"joints_deg": [40, 90], "move_time": 1.5},
}
for law in (ff.make_law("pdc_amc"), WithFeedforward()):
    trace = ff.simulate(scenario, law)
    print(f"{type(law).__name__}: peak error {np.degrees(trace.figures()['peak_error']):.3f}°")
