import threading

import pytest

from ictus import Event
from ictus._outputs import Condition, Dispatcher, Notice, courier, dispatcher
from ictus._outputs.output import DeliveryError
from support.station import ALARM_OFF, ALARM_ON, LINK_BACK, LINK_LOST, STOP, Recorder, wait_until


def started(*outputs):
    hub = Dispatcher(outputs, lambda: 7.0)
    hub.start()
    return hub


def failing(name, refuses, **options):
    def before_send(notice):
        if refuses(notice):
            raise DeliveryError("out of order")

    return Recorder(name, before_send=before_send, **{"is_record": False} | options)


def test_a_hung_output_delays_no_other_is_reported_and_does_not_keep_the_program_alive(monkeypatch):
    monkeypatch.setattr(dispatcher, "FAREWELL_S", 0.05)
    release = threading.Event()
    hung, log = Recorder("hung", is_record=False, before_send=lambda _: release.wait()), Recorder()
    hung.timeout_s = 0.01
    hub = started(hung, log)
    hub.publish(ALARM_ON)
    wait_until(lambda: hub.check() or "output_failed" in log.kinds)
    assert hub.close(STOP) == {"hung": 2}
    assert log.kinds == ["alarm_on", "output_failed", "output_dropped", "stop"]
    release.set()


def test_failed_deliveries_are_retried_in_order_and_are_a_fault_meanwhile():
    mended = threading.Event()
    flaky, log = failing("flaky", lambda _: not mended.is_set()), Recorder()
    hub = started(flaky, log)
    hub.publish(ALARM_ON)
    hub.publish(ALARM_OFF)
    wait_until(lambda: log.of("output_failed"))
    assert hub.condition.word == "fault"
    mended.set()
    wait_until(lambda: log.of("output_ok"))
    assert hub.condition.word == "ok"
    assert hub.close(STOP) == {}
    assert flaky.seen == [ALARM_ON, ALARM_OFF, STOP]
    assert log.of("output_failed") == [Event("output_failed", 7.0, {"output": "flaky", "reason": "out of order"})]


def test_an_alarm_overtakes_a_refused_all_clear_which_then_never_arrives():
    picky, log = failing("picky", lambda notice: notice.kind == "alarm_off"), Recorder()
    hub = started(picky, log)
    hub.publish(ALARM_OFF)
    hub.publish(ALARM_ON)
    wait_until(lambda: log.of("output_dropped"))
    hub.close(STOP)
    assert picky.seen == [ALARM_ON, STOP]
    assert log.of("output_dropped")[0].details == {"output": "picky", "count": 1}


def test_an_alarm_that_met_an_outage_behind_a_refused_notice_is_still_retried():
    outage = iter(range(3))
    picky = failing("picky", lambda notice: notice.kind != "alarm_on" or next(outage, None) is not None)
    hub = started(picky)
    hub.publish(LINK_BACK)
    hub.publish(ALARM_ON)
    assert wait_until(lambda: picky.seen) == [ALARM_ON]
    hub.close(STOP)


def test_a_notice_that_is_always_refused_gives_way_in_the_end(monkeypatch):
    monkeypatch.setattr(courier, "STALE_AFTER_S", 0.05)
    picky = failing("picky", lambda notice: notice.kind == "link_lost")
    hub = started(picky)
    hub.publish(LINK_LOST)
    hub.publish(LINK_BACK)
    assert wait_until(lambda: picky.seen) == [LINK_BACK]
    hub.close(STOP)


def test_a_full_backlog_gives_up_gaps_not_alarms_and_counts_them(monkeypatch):
    monkeypatch.setattr(courier, "BACKLOG", 10)
    log = Recorder()
    hub = Dispatcher([log], lambda: 0.0)
    for event in [ALARM_ON, ALARM_OFF, *[Event("gap", 31.0, {"samples": 1, "bridged": True})] * 100, LINK_LOST]:
        hub.publish(event)
    hub.start()
    wait_until(lambda: log.of("output_dropped"))
    hub.close(STOP)
    assert log.kinds == ["alarm_on", "alarm_off", *["gap"] * 7, "link_lost", "output_dropped", "stop"]
    assert log.of("output_dropped")[0].details["count"] == 93


def test_a_librarys_own_message_is_not_logged():
    def leak(_):
        raise RuntimeError("https://example.invalid/hunter2")

    log = Recorder()
    hub = started(Recorder("leaky", is_record=False, before_send=leak), log)
    hub.publish(ALARM_ON)
    hub.close(STOP)
    assert log.of("output_failed")[0].details["reason"] == "RuntimeError"


@pytest.mark.parametrize(
    ("kinds", "word"),
    [
        ("link_lost signal_fault link_back", "fault"),
        ("link_lost signal_fault signal_fault link_back signal_ok", "ok"),
        ("link_lost alarm_on", "alarm"),
        ("link_lost alarm_on alarm_off", "fault"),
        ("signal_fault link_poor format", "ok"),
        ("output_failed:a output_failed:b output_ok:a", "fault"),
        ("output_failed:a output_failed:b output_ok:a output_ok:b", "ok"),
    ],
)
def test_a_fault_stands_until_its_own_end(kinds, word):
    condition = Condition()
    for kind, _, output in (entry.partition(":") for entry in kinds.split()):
        condition = condition.after(Notice(Event(kind, 0.0, {"output": output} if output else {})))
    assert condition.word == word
