import time

import pytest

from live import new_domain, rclpy, wait_for

pytestmark = [pytest.mark.live, pytest.mark.patient]

from std_msgs.msg import UInt32  # noqa: E402
from std_srvs.srv import SetBool  # noqa: E402

from ff_ros.spinning import SpinningNode  # noqa: E402


@pytest.fixture
def node():
    context = rclpy.Context()
    context.init(domain_id=new_domain())
    yield (node := SpinningNode("spinning", context))
    node.destroy_node()
    context.shutdown()


def spin_until(node, condition):
    wait_for(lambda: node.spin_once() or condition(), "the callbacks")


def test_topics_services_and_timers_are_served_as_by_rclpy(node):
    plain, informed, raw, ticks = [], [], [], []
    first = node.create_subscription(UInt32, "n", lambda m, unused=0: plain.append(m.data), 50)
    node.create_subscription(UInt32, "n", lambda m, info: informed.append(info), 50)
    node.create_subscription(UInt32, "n", raw.append, 50, raw=True)
    node.create_service(SetBool, "s", lambda asked, _: SetBool.Response(success=asked.data))
    node.every(0.01, lambda: ticks.append(1))
    out, client = node.create_publisher(UInt32, "n", 50), node.create_client(SetBool, "s")
    spin_until(node, lambda: out.get_subscription_count() == 3 and client.service_is_ready())
    for number in range(20):
        out.publish(UInt32(data=number))
    answer = client.call_async(SetBool.Request(data=True))
    spin_until(node, lambda: answer.done() and len(raw) == len(plain) == 20 and len(ticks) > 2)
    assert answer.result().success
    assert plain == list(range(20))
    assert informed[0]["source_timestamp"] > 0
    assert raw[7][4] == 7

    node.destroy_subscription(first)
    out.publish(UInt32())
    spin_until(node, lambda: len(raw) == 21)
    assert len(plain) == 20


def test_after_a_pause_the_other_topics_come_before_the_urgent_one(node):
    heard = []
    node.create_subscription(
        UInt32, "a", lambda _: heard.append("a"), 9, callback_group=node.urgent
    )
    node.create_subscription(UInt32, "b", lambda _: heard.append("b"), 9)
    outs = [node.create_publisher(UInt32, topic, 9) for topic in "ab"]
    spin_until(node, lambda: all(out.get_subscription_count() for out in outs))
    for out in outs:
        out.publish(UInt32())
    time.sleep(0.1)
    spin_until(node, lambda: len(heard) == 2)
    assert heard == ["b", "a"]


def test_an_error_in_a_service_reaches_the_caller_of_spin(node):
    node.create_service(SetBool, "s", lambda *_: 1 / 0)
    client = node.create_client(SetBool, "s")
    spin_until(node, client.service_is_ready)
    client.call_async(SetBool.Request())
    with pytest.raises(ZeroDivisionError):
        spin_until(node, lambda: False)
