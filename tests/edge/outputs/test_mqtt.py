import getpass
import json
import os
import shutil
import socket
import subprocess
import sys

import pytest

from ictus import IctusError
from ictus._outputs import Condition, Dispatcher, Notice, Site
from ictus._outputs.mqtt import Mqtt, MqttSettings
from ictus._outputs.output import DeliveryError
from support.station import ALARM_OFF, ALARM_ON, LINK_LOST, STOP, Recorder, closed_port, wait_until

paho = pytest.importorskip("paho.mqtt.client")
MOSQUITTO = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin")
pytestmark = pytest.mark.skipif(not MOSQUITTO, reason="needs the mosquitto broker")
LOGIN = {"username": "ictus", "password": "hunter2"}


class Broker:
    """A real mosquitto on loopback, and a subscriber whose session outlives a restart."""

    def __init__(self, folder):
        with closed_port() as self.port:
            self.config = folder / "mosquitto.conf"
        subprocess.run(["mosquitto_passwd", "-c", "-b", folder / "logins", *LOGIN.values()], check=True)
        self.config.write_text(
            f"listener {self.port} 127.0.0.1\nuser {getpass.getuser()}\npassword_file {folder}/logins\n"
            f"persistence true\npersistence_location {folder}/\n"
        )
        self.start()
        self.messages, subscribed = [], []
        self.client = paho.Client(paho.CallbackAPIVersion.VERSION2, "listener", clean_session=False)
        self.client.username_pw_set(**LOGIN)
        self.client.on_message = lambda _client, _data, message: self.messages.append(message)
        self.client.on_subscribe = lambda *_: subscribed.append(True)
        self.client.connect("127.0.0.1", self.port)
        self.client.subscribe("#", qos=1)
        self.client.loop_start()
        wait_until(lambda: subscribed)

    def start(self):
        self.process = subprocess.Popen([MOSQUITTO, "-c", self.config], stderr=subprocess.DEVNULL)
        wait_until(self._listens)

    def stop(self):
        self.process.terminate()
        self.process.wait()

    def _listens(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def output(self, guest=False, **settings):
        return Mqtt("mqtt", MqttSettings("127.0.0.1", self.port, **LOGIN | settings), Site("bedroom", guest=guest))

    def on(self, leaf):
        return [message.payload.decode() for message in self.messages if message.topic == f"ictus/bedroom/{leaf}"]

    def await_status(self, word):
        wait_until(lambda: self.on("status")[-1:] == [word])


@pytest.fixture
def broker(tmp_path):
    broker = Broker(tmp_path)
    yield broker
    broker.client.disconnect()
    broker.stop()


def test_events_and_a_retained_status_arrive(broker):
    hub = Dispatcher([broker.output()], lambda: 0.0)
    hub.start()
    for event, status in [(ALARM_ON, "alarm"), (ALARM_OFF, "ok"), (LINK_LOST, "fault")]:
        hub.publish(event)
        broker.await_status(status)
    assert hub.close(STOP) == {}
    broker.await_status("stopped")
    assert [json.loads(text)["event"] for text in broker.on("event")] == ["alarm_on", "alarm_off", "link_lost", "stop"]
    broker.client.subscribe("ictus/bedroom/status")
    assert wait_until(lambda: [message.payload for message in broker.messages if message.retain]) == [b"stopped"]


def test_a_killed_station_leaves_its_will(broker):
    program = f"""
from ictus._outputs import Site, mqtt, notice
output = mqtt.Mqtt("mqtt", mqtt.MqttSettings("127.0.0.1", {broker.port}, **{LOGIN}), Site("bedroom"))
output.tend(notice.Condition())
input()
"""
    with subprocess.Popen([sys.executable, "-c", program], stdin=subprocess.PIPE) as station:
        broker.await_status("ok")
        station.kill()
    broker.await_status("offline")
    assert broker.on("status") == ["ok", "offline"]


def test_a_broker_outage_is_a_fault_and_its_alarm_arrives_afterwards(broker):
    log = Recorder()
    hub = Dispatcher([broker.output(), log], lambda: 0.0)
    hub.start()
    broker.await_status("ok")
    broker.stop()
    wait_until(lambda: log.of("output_failed"))
    hub.publish(ALARM_ON)
    broker.start()
    broker.await_status("alarm")
    assert json.loads(broker.on("event")[0])["event"] == "alarm_on"
    hub.close(STOP)
    assert log.kinds == ["output_failed", "alarm_on", "output_ok", "stop"]


def test_a_test_alarm_leaves_a_running_station_alone(broker):
    station, guest = broker.output(), broker.output(guest=True)
    station.tend(Condition())
    guest.send(Notice(ALARM_ON))
    guest.tend(Condition(alarm=True))
    guest.close()
    station.close()
    broker.await_status("stopped")
    assert (broker.on("status"), len(broker.on("event"))) == (["ok", "stopped"], 1)


def test_a_wrong_password_is_named_as_the_cause_but_not_shown(broker):
    output = broker.output(password="swordfish")
    with pytest.raises(DeliveryError, match="check the login") as refusal:
        output.send(Notice(ALARM_ON))
    output.close()
    assert "swordfish" not in str(refusal.value)


def test_a_missing_library_is_named_for_pip_and_apt(monkeypatch):
    monkeypatch.setitem(sys.modules, "paho.mqtt.client", None)
    with pytest.raises(IctusError, match=r"apt install python3-paho-mqtt.*\[mqtt\]"):
        Mqtt("mqtt", MqttSettings("127.0.0.1"), Site("bedroom"))
