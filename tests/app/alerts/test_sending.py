"""Alerts on their way from a camera's writer to a webhook and to a broker."""

import json
import logging
import re
import tempfile
from dataclasses import replace
from datetime import datetime
from itertools import groupby

import pytest

from rrpcp_app.config import AlertOptions, parse_broker
from rrpcp_app.results.alerts import broker as connections
from rrpcp_app.results.alerts import notifications
from rrpcp_app.results.alerts.alert import Alert
from rrpcp_app.results.store import read_results
from rrpcp_app.sources import Outage
from rrpcp_core import Region

from ..cli.running import wait_for
from ..run.recording import VISIT, contents, feed, writer_for
from .receivers import TOKEN, decoded, picture_in

MOTION, AVAILABLE = "rrpcp/door/motion", "rrpcp/door/available"


def writer_with(out, script=VISIT, **options):
    return writer_for(out, script, alerts=AlertOptions(**options))


def numbers(hook):
    return [int(re.search(r"event (\d+)", text)[1]) for text in hook.texts]


def warnings_of(writer):
    return " ".join(writer._warnings)


def test_an_alert_has_the_camera_the_time_and_the_picture(tmp_path, hook):
    writer = writer_with(tmp_path, notify=(hook.address,))
    feed(writer, 21)
    (alert,) = wait_for(lambda: hook.alerts)  # While the event is open.
    assert (alert["title"], alert["path"]) == ("door", f"/{TOKEN}")
    assert "0:00:01" in alert["message"]
    assert picture_in(alert).shape == (32, 48, 3)
    feed(writer)
    assert not writer.close().warnings
    assert len(hook.alerts) == 1


@pytest.mark.parametrize("scheme", ["form", "ntfy"])
def test_other_services_get_the_picture_too(hook, scheme):
    receiver = notifications.Receiver(hook.address.replace("json", scheme) + "?mode=private")
    assert receiver.send(Alert("door", "Something moved.", picture=b"a JPEG")) is None
    assert b"a JPEG" in hook.alerts[0]["body"]


def test_the_picture_goes_out_though_no_file_can_be_written(tmp_path, hook, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    assert notifications.Receiver(hook.address).send(Alert("door", "?", picture=b"JPEG")) is None
    assert hook.alerts[0]["attachments"][0]["base64"] == "SlBFRw=="


def test_a_receiver_that_hangs_holds_up_neither_frames_nor_another(tmp_path, hook, monkeypatch):
    monkeypatch.setattr(notifications, "PATIENCE_SECONDS", 0.05)
    hook.may_answer.clear()
    with type(hook)().serving() as other:
        writer = writer_with(tmp_path, VISIT * 3, notify=(hook.address, other.address))
        feed(writer)
        wait_for(lambda: numbers(other) == [1, 2, 3] and hook.attempts)
        outcome = writer.close()
    assert (outcome.frames, outcome.events, hook.attempts) == (3 * len(VISIT), 3, 1)
    assert "3 alerts were not delivered to JSON: it did not answer in time." in outcome.warnings


def test_a_failure_is_retried_then_shown_and_made_up_for(tmp_path, hook):
    hook.status = 503
    writer = writer_with(tmp_path, VISIT * 3, notify=(hook.address,))
    feed(writer)
    wait_for(lambda: "Alerts to JSON fail: it answered with status 503" in warnings_of(writer))
    hook.status = 200
    assert len(wait_for(lambda: len(hook.alerts) == 3 and writer.close()).warnings) == 1
    assert sorted(numbers(hook)) == [1, 2, 3]


def test_an_alert_that_is_always_refused_blocks_no_other(tmp_path, hook, monkeypatch):
    hook.status = lambda alert: 413 if "event 1" in alert["message"] else 200
    writer = writer_with(tmp_path, VISIT * 3, notify=(hook.address,))
    feed(writer)
    wait_for(lambda: numbers(hook) == [2, 3])
    monkeypatch.setattr(notifications, "GIVE_UP_SECONDS", 0)
    wait_for(lambda: "1 alert was not delivered" in warnings_of(writer))
    writer.close()


def test_receivers_that_are_down_cost_no_event_and_give_away_no_token(
    tmp_path, hook, broker, monkeypatch, capfd
):
    monkeypatch.setattr(logging.root, "handlers", [logging.StreamHandler()])  # As Dask's workers.
    broker.stop()
    closed = f"json://me:{TOKEN}@127.0.0.1:{broker.port}/{TOKEN}"
    hook.status = 401
    writer = writer_with(tmp_path, VISIT * 2, notify=(closed, hook.address), mqtt=broker.address)
    feed(writer)
    outcome = writer.close()
    told = " ".join(outcome.warnings)
    assert "2 alerts were not delivered to JSON: it cannot be reached" in told
    assert "2 alerts were not delivered to JSON: it answered with status 401" in told
    assert f"broker at 127.0.0.1:{broker.port} gets no messages: it cannot be reached" in told
    assert len(read_results(tmp_path).sources[0].events) == 2
    assert TOKEN not in repr((outcome, writer.job, capfd.readouterr(), contents(tmp_path)))


def test_a_camera_that_is_given_up_says_so(tmp_path, hook):
    writer_with(tmp_path, notify=(hook.address,)).close("failed", "the login was refused")
    assert re.fullmatch(r"Watching ended at .*: the login was refused\.", *hook.texts)


def test_the_broker_hears_of_every_visit_however_fast_they_come(tmp_path, broker):
    writer = writer_with(tmp_path, VISIT * 2 + "x" * 10, mqtt=broker.address, alert_pause=60)
    feed(writer)
    assert not writer.close().warnings
    wait_for(lambda: broker.said(AVAILABLE) == ["online", "offline"])
    assert broker.said(MOTION) == ["OFF", *["ON", "OFF"] * 3]
    assert broker.said("rrpcp/door/events") == ["0", "1", "2", "3"]
    assert broker.said("rrpcp/door/objects") == ["0", *["1", "0"] * 3]
    assert json.loads(broker.state["rrpcp/door/event"])["event"] == 3
    assert decoded(broker.state["rrpcp/door/picture"]).shape == (32, 48, 3)


def test_home_assistant_finds_a_topic_behind_each_entity(tmp_path, broker):
    writer = writer_with(tmp_path, mqtt=broker.address)
    writer.alerts.configure("Tür #1/+", AlertOptions(mqtt=broker.address))
    feed(writer)
    writer.close()
    wait_for(lambda: broker.state.get("rrpcp/Tür_1/available") == b"offline")
    state, components = broker.state, []
    for topic in (topic for topic in state if not topic.startswith("rrpcp/Tür_1/")):
        component, object_id = re.fullmatch(r"homeassistant/(\w+)/([\w-]+)/config", topic).groups()
        config = json.loads(state[topic])
        assert object_id.isascii()
        assert (config["unique_id"], config["device"]["name"]) == (object_id, "Tür #1/+")
        assert ("image_topic" if component == "image" else "state_topic") in config
        assert all(value in state for key, value in config.items() if key.endswith("_topic"))
        components.append((component, config.get("device_class"), config.get("state_class")))
    assert len(components) == 5
    assert ("binary_sensor", "motion", None) in components


def test_each_line_and_zone_has_its_counts_for_as_long_as_it_is_there(tmp_path, broker):
    def descend(frame, time):
        result = process(frame, time)
        top = 2 * (frame.index - 15)
        place = {"box": (4, top, 10, 12), "centre": (9, top + 6)}
        return replace(result, objects=tuple(replace(each, **place) for each in result.objects))

    def counts():
        return {k[11:]: v for k, v in broker.state.items() if re.match(r"rrpcp/door/.+/", k)}

    line = Region(((0, 0.5), (1, 0.5)), "line", "The gate")
    zone = Region(((0, 0.6), (1, 0.6), (1, 1), (0, 1)), "zone", "Porch")
    writer = writer_with(tmp_path, VISIT * 2, mqtt=broker.address, alert_zones=("Porch",))
    pipeline = writer.pipeline
    process, pipeline.subtractor.process = pipeline.subtractor.process, descend
    pipeline.settings = replace(pipeline.settings, regions=(line, zone))
    feed(writer, len(VISIT))
    pipeline.finish()
    crossed = {"lines/The_gate/in": b"1", "lines/The_gate/out": b"0"}
    wait_for(lambda: counts() == crossed | {"zones/Porch/stays": b"1", "zones/Porch/inside": b"0"})
    assert broker.said(MOTION) == ["OFF", "ON", "OFF"]
    pipeline.settings = replace(pipeline.settings, regions=(line,))
    feed(writer, 12)
    wait_for(lambda: counts() == crossed and "Porch" not in " ".join(broker.state))
    writer.close()


def test_outages_and_blindness_reach_the_broker(tmp_path, broker):
    writer = writer_with(tmp_path, mqtt=broker.address)
    feed(writer, 22)
    writer.pipeline.source.on_outage(Outage(True, 2.2, datetime.now(), "unplugged"))
    wait_for(lambda: broker.said(MOTION) == ["OFF", "ON", "OFF"])
    writer.pipeline.source.on_outage(Outage(False, 9, datetime.now(), ""))
    writer.alerts.blind(True, 10, None, "the picture is black")
    wait_for(lambda: broker.said("rrpcp/door/blind") == ["OFF", "ON"])
    # The broker's echo of "offline" may come late, and is then answered once more.
    assert [word for word, _ in groupby(broker.said(AVAILABLE))] == ["online", "offline", "online"]
    writer.close()


def test_a_restarted_broker_learns_the_present_and_no_stale_visit(tmp_path, broker, monkeypatch):
    monkeypatch.setattr(connections, "FRESH_SECONDS", 0)
    writer = writer_with(tmp_path, mqtt=broker.address)
    feed(writer, 1)
    wait_for(lambda: broker.said(AVAILABLE))
    topics = set(broker.state)
    broker.stop()
    broker.messages.clear()
    wait_for(lambda: "gets no messages" in warnings_of(writer))
    feed(writer)
    broker.start()
    wait_for(lambda: topics < set(broker.state))
    assert (broker.said(MOTION), broker.said("rrpcp/door/events")) == (["OFF"], ["1"])
    writer.close()


def test_the_late_will_of_a_killed_run_is_corrected(tmp_path, broker):
    writer = writer_with(tmp_path, mqtt=broker.address)
    feed(writer, 1)
    wait_for(lambda: broker.said(AVAILABLE))
    broker.client.publish(AVAILABLE, "offline", retain=True)
    wait_for(lambda: broker.said(AVAILABLE) == ["online", "offline", "online"])
    writer.close()


def test_a_renamed_camera_leaves_nothing_under_its_old_name(tmp_path, broker):
    writer = writer_with(tmp_path, mqtt=broker.address)
    feed(writer)
    wait_for(lambda: len(broker.said(MOTION)) == 3)
    writer.alerts.configure("gate", AlertOptions(mqtt=broker.address))
    wait_for(lambda: "rrpcp/gate/motion" in broker.state and "door" not in " ".join(broker.state))
    writer.close()


def test_a_wrong_login_is_named(tmp_path, broker):
    wrong = broker.address.replace("me:", "you:")
    assert connections.check(parse_broker(broker.address)) is None
    assert connections.check(parse_broker(wrong)) == "it refuses the login"
    writer = writer_with(tmp_path, mqtt=wrong)
    feed(writer)
    (warning,) = writer.close().warnings
    assert "it refuses the login" in warning
