"""The adm-osc package's own client sets each of its parameters, and reads it back on the reply port."""

from collections.abc import Iterator
from queue import Queue

import pytest
from adm_osc import OscClientServer, protocol, stable_params
from conftest import PATIENCE_S, Show
from pytest import approx

# The package's catalogue is by name, so there the listener's x, y and z hide the object's.
PARAMETERS = [value for value in vars(stable_params).values() if isinstance(value, protocol.Parameter)]


class Client(OscClientServer):
    def __init__(self, show: Show) -> None:
        self.answers: Queue[tuple[str, list[float | str]]] = Queue()
        show.replies.close()
        super().__init__(out_port=int(show.osc.split(":")[1]), in_port=show.reply_port)
        self.dispatcher.map("/adm/*", lambda address, *values: self.answers.put((address, list(values))))

    def on_received_message(self, *_: object) -> None:
        """The package would print it."""

    def set_and_get(self, parameter: protocol.Parameter, values: list[float | str]) -> list[float | str]:
        value = values if isinstance(parameter, protocol.PackedParameters) else values[0]
        number = 1 if parameter.object_type is protocol.obj else None
        if number:
            self.send_object_value(number, parameter, value)
            self.query_object_value(number, parameter)
        elif parameter.object_type is protocol.lis:
            self.send_listener_value(parameter, value)
            self.query_listener_value(parameter)
        else:
            self.send_environment_value(parameter, value)
            self.query_environment_value(parameter)
        address, answer = self.answers.get(timeout=PATIENCE_S)
        assert address == parameter.get_osc_command(number)
        return answer


@pytest.fixture
def client(show: Show) -> Iterator[Client]:
    client = Client(show)
    yield client
    client.server.shutdown()
    client.server.server_close()
    client.close()


def trials(parameter: protocol.Parameter) -> list[list[float | str]]:
    """Both ends of its range, and then a value within it that differs for each part."""
    if parameter.type is protocol.Type.String:
        return [["verse"], ["chorus"]]
    if parameter.type is protocol.Type.Int:
        return [[1], [0]]
    parts = parameter.get_parameters()
    within = [part.min + (part.max - part.min) * (0.6 + 0.1 * n) for n, part in enumerate(parts)]
    return [[part.min for part in parts], [part.max for part in parts], within]


def test_every_parameter_is_taken_and_answered(show: Show, client: Client) -> None:
    assert len(PARAMETERS) == 24
    wrong = []
    for parameter in PARAMETERS:
        for values in trials(parameter):
            answer = client.set_and_get(parameter, values)
            if answer != approx(values, abs=1e-4):
                wrong.append((parameter.get_osc_command(None), values, answer))
    assert not wrong

    # They reached the scene, and were not merely echoed.
    assert show.ask("/source/1/spread") == approx([0.6 * 360])
    assert show.ask("/source/1/xyz") == approx([0.2 * 60, 0.4 * 60, 0.6 * 60])
    assert show.ask("/listener/ypr") == approx([36, 72, 108])
    assert show.ask("/cue/current") == ["chorus"]
