import stat
import sys
import time
from contextlib import closing

import psutil
import pytest
import zmq

from bci_online.errors import EquipmentError
from bci_online.messages.operator import Command, Text
from bci_online.transport import ipc
from bci_online.transport.remote import Connection, Remote, running_sessions
from bci_online.transport.sockets import MAX_MESSAGE_BYTES, Hub, Line, open_socket

STOP = b'{"event":"command","name":"stop"}'


@pytest.fixture
def hub():
    with closing(Hub()) as hub:
        yield hub


def received(hub, count=1):
    reports, deadline = [], time.monotonic() + 10
    while len(reports) < count and time.monotonic() < deadline:
        reports += hub.receive(0.1)
    return reports


def announce(hub, folder):
    connection = Connection.of_this_process(hub.events_address, hub.commands_address, hub.secret, folder)
    connection.announce()
    return connection


def test_both_sockets_listen_on_loopback_alone(hub):
    ports = {int(address.rpartition(":")[2]) for address in (hub.events_address, hub.commands_address)}
    listening = [each.laddr for each in psutil.Process().net_connections("tcp") if each.laddr.port in ports]
    assert [address.ip for address in listening] == ["127.0.0.1"] * 2


def test_only_whole_json_messages_with_the_secret_get_through(hub):
    secret = hub.secret.encode()
    with open_socket(zmq.DEALER) as socket:
        socket.connect(hub.commands_address)
        for frames in (
            [STOP],
            [secret, b"operator"],
            [b"", b"operator", STOP],
            [secret[:-1], b"operator", STOP],
            [secret, b"operator", b"\x80\x04K\x01."],
            [secret, b"operator", b'{"event":"command","name":"format the disk"}'],
            [secret, b"\xff", b"[" * 100_000],
            [secret, b"operator", b"junk", b'{"event":"command","name":"pause"}'],
        ):
            socket.send_multipart(frames)
        assert received(hub) == [("operator", Command(name="pause"))]


def test_reports_that_are_sent_together_arrive_in_their_order(hub):
    reports = [ipc.Done(ticket=ticket) for ticket in range(3)]
    with closing(Line(hub.commands_address, hub.secret, "decoder 0")) as line:
        line.send(*reports)
        assert received(hub) == [("decoder 0", report) for report in reports]


def test_an_oversized_message_cuts_its_sender_off_and_nobody_else(hub):
    with open_socket(zmq.DEALER) as socket, socket.get_monitor_socket(zmq.EVENT_DISCONNECTED) as monitor:
        socket.connect(hub.commands_address)
        socket.send_multipart([hub.secret.encode(), b"operator", STOP + b" " * MAX_MESSAGE_BYTES])
        assert monitor.poll(10_000)
        socket.disable_monitor()
    with closing(Line(hub.commands_address, hub.secret, "bridge 0")) as line:
        line.send(ipc.Heartbeat())
        assert received(hub) == [("bridge 0", ipc.Heartbeat())]
        hub.send("bridge 0", ipc.Quit())
        assert line.receive(10) == [ipc.Quit()]


def test_a_remote_finds_its_own_session_among_two(hub, tmp_path):
    with closing(Hub()) as other:
        announce(hub, tmp_path / "a"), announce(other, tmp_path / "b")
        with pytest.raises(EquipmentError, match="Several sessions"):
            Remote()
        with Remote(tmp_path / "a") as remote:
            remote.send("note", "für a")
            assert received(hub) == [("operator", Command(name="note", value="für a"))]
            assert not list(other.receive(0))
            events = (
                other.publish(Text(text="B")) or hub.publish(Text(text="A")) or remote.receive(0.1) for _ in range(100)
            )
            assert next(filter(None, events)) == {"event": "text", "text": "A"}


def test_the_secret_lies_in_a_private_folder_and_a_dead_sessions_is_cleared_away(hub, tmp_path, home):
    connection = announce(hub, tmp_path)
    assert sys.platform == "win32" or stat.S_IMODE((home / "running").stat().st_mode) == 0o700
    connection.withdraw()
    connection.model_copy(update={"started": 1.0, "events": "tcp://127.0.0.1:1"}).announce()  # its pid is in use again
    assert running_sessions() == []
    assert not list((home / "running").iterdir())


@pytest.mark.parametrize("step_s", [-3600, -2.5, 2.5, 1e9])
def test_a_step_of_the_clock_does_not_make_a_running_session_look_dead(hub, tmp_path, monkeypatch, step_s):
    connection = announce(hub, tmp_path)
    monkeypatch.setattr("psutil.Process.create_time", lambda _: connection.started + step_s)
    assert running_sessions() == [connection]
