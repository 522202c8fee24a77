# isort: skip_file

# Robots
from ff_dynamics import load_robot as load_robot
from ff_dynamics import Robot as Robot
from ff_dynamics import Drive as Drive
from ff_dynamics.description.inertial import Inertial as Inertial
from ff_common.errors import FreefloatError as FreefloatError

# Mechanics
from ff_dynamics import State as State
from ff_dynamics import Configuration as Configuration
from ff_dynamics import Tip as Tip
from ff_dynamics.mechanics.workspace import Workspace as Workspace
from ff_dynamics.mechanics.energy import energy_cost as energy_cost
from ff_dynamics.mechanics.energy import EnergyCost as EnergyCost
from ff_dynamics.mechanics.energy import energy_matrices as energy_matrices
from ff_dynamics.mechanics.energy import least_energy_direction as least_energy_direction
from ff_dynamics.mechanics.energy import agreement as agreement

# References
from ff_dynamics.motion.trajectory import Sample as Sample
from ff_dynamics.motion.trajectory import at_rest as at_rest
from ff_dynamics.motion.trajectory import Trajectory as Trajectory
from ff_controllers import TipSample as TipSample

# Control
from ff_controllers import make_law as make_law
from ff_controllers import LAWS as LAWS
from ff_controllers import Gains as Gains
from ff_controllers.laws.base import Law as Law
from ff_controllers.controller import Controller as Controller
from ff_controllers.settings import ControllerSettings as ControllerSettings

# A running robot
from cepheus_bringup.client.client import Client as Client
from cepheus_bringup.client.move import Move as Move
from cepheus_bringup.client.status import Status as Status
from cepheus_bringup.client.parameter import Parameter as Parameter

# Simulation
from cepheus_bringup.scenarios.simulation import simulate as simulate
from cepheus_bringup.scenarios.trace import Trace as Trace
from ff_sim import Plant as Plant
from ff_sim import SimSettings as SimSettings
from ff_sim.table.sensors import Encoders as Encoders
from ff_sim.table.sensors import Mocap as Mocap
from ff_sim.hil.base_emulator import BaseEmulator as BaseEmulator

# Identification
from ff_identification import read_log as read_log
from ff_identification import Log as Log
from ff_identification import fit as fit
from ff_identification import FitSettings as FitSettings
from ff_identification import Identification as Identification
from ff_identification.results.identification import Estimate as Estimate
from ff_identification.results.identification import MisfitError as MisfitError
from cepheus_bringup.reports.identification import write_report as write_report
from ff_identification.experiment.design import design_excitation as design_excitation
from ff_identification.experiment.excitation import Excitation as Excitation
from ff_identification.experiment.excitation import ExcitationSettings as ExcitationSettings

# Planning
from ff_controllers.planning.cartesian.planner import CartesianPlanner as CartesianPlanner
from ff_controllers.planning.cartesian.attitudes import Candidate as Candidate
from ff_controllers.planning.reactionless.plans import plan_three_phase as plan_three_phase
from ff_controllers.planning.reactionless.plans import plan_deployment as plan_deployment
from ff_controllers.planning.reactionless.plans import plan_inspection as plan_inspection
from ff_controllers.planning.reactionless.baselines import baselines as baselines
from ff_controllers.planning.motion import Motion as Motion
