#!/usr/bin/env python3
"""Puts source 1 on the left, has it jump to the right a second later, and shows the meters.

The service is learnt by reflection, so nothing is generated. A token is taken from PERIPHON_TOKEN.
"""

import argparse
import os
import sys
import time
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Any

import grpc
from google.protobuf import descriptor_pool, message_factory
from grpc_reflection.v1alpha.reflection_pb2 import ServerReflectionRequest
from grpc_reflection.v1alpha.reflection_pb2_grpc import ServerReflectionStub

SERVICE = "periphon.v1.Control"
TIMEOUT_S = 5

Values = Sequence[float | str]


class Control:
    """The control service. Its messages are `Any`, since their classes are made at run time."""

    def __init__(self, channel: grpc.Channel, token: str | None) -> None:
        self._channel = channel
        self._metadata = (("authorization", f"Bearer {token}"),) if token else ()
        self._pool = descriptor_pool.DescriptorPool()
        question = ServerReflectionRequest(file_containing_symbol=SERVICE)
        reflect: Any = ServerReflectionStub(channel).ServerReflectionInfo
        for reply in reflect(iter([question]), metadata=self._metadata, timeout=TIMEOUT_S):
            for file in reply.file_descriptor_response.file_descriptor_proto:
                self._pool.AddSerializedFile(file)

    def send(self, messages: dict[str, Values], at: float = 0) -> dict[str, Values]:
        """Has commands heard together, at a Unix time or else at once. Returns the answers to queries."""
        request = self._type("SendRequest")(at_unix_ns=round(at * 1e9))
        for address, values in messages.items():
            typed = [{"text" if isinstance(value, str) else "number": value} for value in values]
            request.messages.add(address=address, values=typed)
        call = self._channel.unary_unary(
            f"/{SERVICE}/Send", type(request).SerializeToString, self._type("SendReply").FromString
        )
        return {
            answer.address: [getattr(value, value.WhichOneof("kind")) for value in answer.values]
            for answer in call(request, metadata=self._metadata, timeout=TIMEOUT_S).answers
        }

    def watch(self, rate_hz: float) -> Iterator[Any]:
        """Yields the show's Status, for as long as it is read."""
        request = self._type("WatchRequest")(rate_hz=rate_hz)
        call = self._channel.unary_stream(
            f"/{SERVICE}/Watch", type(request).SerializeToString, self._type("Status").FromString
        )
        return call(request, metadata=self._metadata)

    def _type(self, name: str) -> Any:
        return message_factory.GetMessageClass(self._pool.FindMessageTypeByName(f"periphon.v1.{name}"))


def perform(control: Control) -> None:
    before = control.send({"/source/1/xyz": [], "/source/1/orbit": []})

    # Unless its orbit is ended, it would circle on from the new place.
    control.send({"/source/1/orbit": [0], "/source/1/aed": [90, 0, 2]})
    for address, values in control.send({"/source/*/aed": []}).items():
        print(address, *(f"{value:g}" for value in values))

    due = time.time() + 1
    control.send({"/source/1/aed": [-90, 0, 2]}, at=due)
    print("It jumps at", datetime.fromtimestamp(due).isoformat(" ", "milliseconds"))

    for status in islice(control.watch(rate_hz=5), 12):
        print(" | ".join(f"{speaker.name} {speaker.peak_db:4.0f} dB" for speaker in status.speakers))

    # Answers are commands, so this leaves the source as it was found.
    control.send(before)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("address", nargs="?", default="127.0.0.1:7400", help="the show's listen.grpc")
    parser.add_argument("--tls-ca", type=Path, metavar="FILE", help="speak TLS, trusting this certificate")
    args = parser.parse_args()
    if args.tls_ca:
        channel = grpc.secure_channel(args.address, grpc.ssl_channel_credentials(args.tls_ca.read_bytes()))
    else:
        channel = grpc.insecure_channel(args.address)
    with channel:
        try:
            perform(Control(channel, os.environ.get("PERIPHON_TOKEN")))
        except grpc.RpcError as error:
            sys.exit(f"{args.address}: {error.code().name}: {error.details()}")


if __name__ == "__main__":
    main()
