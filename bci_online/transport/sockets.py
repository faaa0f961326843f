"""The ZeroMQ edge: JSON on loopback. Anyone here may listen to events, but only the secret's holder may speak."""

import hmac
import secrets
from collections.abc import Iterator
from contextlib import suppress
from typing import cast

import zmq
from pydantic import ValidationError

from bci_online.messages.events import Message
from bci_online.transport.ipc import ORDER, REPORT, Order, Report

LOOPBACK = "tcp://127.0.0.1"
MAX_MESSAGE_BYTES = 2**20
MOST_AT_ONCE = 500  # a flood must not keep the launcher from its other work
_READABLE = int(zmq.POLLIN)


def open_socket(kind: int, linger_ms: int = 300) -> zmq.Socket:
    """A ZeroMQ socket that, once closed, spends at most `linger_ms` on unsent messages."""
    socket: zmq.Socket = zmq.Context.instance().socket(kind)
    socket.linger = linger_ms
    return socket


def _is_readable(socket: zmq.Socket) -> bool:
    """Far cheaper than a poll."""
    return bool(cast(int, socket.get(zmq.EVENTS)) & _READABLE)


class Hub:
    """The launcher's two sockets: one that processes and operators talk to, and one that publishes events."""

    def __init__(self) -> None:
        self.secret = secrets.token_hex(16)
        self._router, self._publisher = open_socket(zmq.ROUTER), open_socket(zmq.PUB)
        self._router.maxmsgsize = self._publisher.maxmsgsize = MAX_MESSAGE_BYTES
        self.commands_address = f"{LOOPBACK}:{self._router.bind_to_random_port(LOOPBACK)}"
        self.events_address = f"{LOOPBACK}:{self._publisher.bind_to_random_port(LOOPBACK)}"
        self._routes: dict[str, bytes] = {}

    def receive(self, timeout_s: float) -> Iterator[tuple[str, Report]]:
        """Each report with its sender's name. Whatever lacks the secret or is not one of our messages is dropped."""
        for count in range(MOST_AT_ONCE):
            if not (_is_readable(self._router) or (not count and self._router.poll(round(1000 * timeout_s)))):
                return
            route, secret, *frames = self._router.recv_multipart()
            if len(frames) < 2 or not hmac.compare_digest(secret, self.secret.encode()):
                continue
            sender = frames[0].decode(errors="replace")[:40]
            for frame in frames[1:]:
                try:
                    report = REPORT.validate_json(frame)
                except ValidationError:
                    continue
                self._routes[sender] = route
                yield sender, report

    def send(self, receiver: str, order: Order) -> None:
        """Sends an order to a sender that has been heard from."""
        if receiver in self._routes:
            self._router.send_multipart([self._routes[receiver], order.model_dump_json().encode()])

    def forget(self, receiver: str) -> None:
        """Drops the route to a process that has been replaced."""
        self._routes.pop(receiver, None)

    def publish(self, event: Message) -> None:
        """Sends an event to all listeners."""
        self._publisher.send_string(event.model_dump_json())

    def close(self) -> None:
        self._router.close()
        self._publisher.close()


class Line:
    """The other end: a process's or an operator's connection to the hub."""

    def __init__(self, address: str, secret: str, name: str) -> None:
        self._socket, self._envelope = open_socket(zmq.DEALER), [secret.encode(), name.encode()]
        self._socket.connect(address)

    def send(self, *reports: Report) -> None:
        """Sends reports, without waiting. As one message, they wake the launcher only once."""
        with suppress(zmq.Again):  # the launcher has been away for long; it repeats the trial when it is back
            self._socket.send_multipart(
                [*self._envelope, *(each.model_dump_json().encode() for each in reports)], zmq.DONTWAIT
            )

    def receive(self, timeout_s: float = 0.0) -> list[Order]:
        """The orders that have arrived, after waiting up to `timeout_s` for the first."""
        orders: list[Order] = []
        if timeout_s:
            self._socket.poll(int(1000 * timeout_s))
        while _is_readable(self._socket):
            orders.append(ORDER.validate_json(self._socket.recv()))
        return orders

    def close(self) -> None:
        self._socket.close()
