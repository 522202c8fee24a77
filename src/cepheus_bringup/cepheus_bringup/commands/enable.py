"""`cepheus enable`: the `controller/enable` service, for installs without the `ros2` command."""

from argparse import ArgumentParser, Namespace

from cepheus_bringup.stack.running import require_ros
from ff_dynamics import FreefloatError

_PATIENCE = 10.0  # s


def add_arguments(parser: ArgumentParser) -> None:
    """Which way, and where."""
    parser.add_argument("--off", action="store_true", help="Switch to zero torque instead")
    parser.add_argument("--namespace", default="", help="Namespace of the controller")


def run(arguments: Namespace) -> None:
    """Call the service."""
    require_ros()
    import rclpy
    from std_srvs.srv import SetBool

    from ff_ros import topics

    rclpy.init(args=[])
    try:
        node = rclpy.create_node("enable", namespace="/" + arguments.namespace.strip("/"))
        client = node.create_client(SetBool, topics.ENABLE)
        if not client.wait_for_service(_PATIENCE):
            raise FreefloatError(
                f"No controller offers {node.resolve_service_name(topics.ENABLE)}."
            )
        answer = client.call_async(SetBool.Request(data=not arguments.off))
        rclpy.spin_until_future_complete(node, answer, timeout_sec=_PATIENCE)
        if not answer.done():
            raise FreefloatError("The controller did not answer.")
        print(
            "Torque is off."
            if arguments.off
            else "Enabled: the controller holds where the robot is."
        )
    finally:
        rclpy.try_shutdown()
