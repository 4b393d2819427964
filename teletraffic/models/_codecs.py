"""`--codec`: the bandwidth that a group of lines takes as voice over IP.

Each packet holds whole frames of the codec, 40 bytes of IPv4, UDP and RTP, and the link layer's
own. The frames are those of RFC 3551, and of RFC 3952 for iLBC.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.case import Case, Input, declared, or_else
from teletraffic.core.errors import refuse
from teletraffic.core.model import Model, Option, Results
from teletraffic.core.quantity import Conversion, Kind, Quantity


class Codec(NamedTuple):
    frame_ms: float
    frame_bytes: int
    usual_ms: float = 20


CODECS = {
    "g711": Codec(0.125, 1),
    "g722": Codec(0.125, 1),
    "g723": Codec(30, 24, usual_ms=30),
    "g726": Codec(0.25, 1),
    "g728": Codec(2.5, 5),
    "g729": Codec(10, 10),
    "gsm": Codec(20, 33),
    "ilbc": Codec(20, 38),
}
LINK_BYTES = {"ethernet": 18, "vlan": 22, "ethernet-wire": 38, "ppp": 6, "none": 0}
_IP_UDP_RTP_BYTES = 40


def _each(table: dict[str, Codec] | dict[str, int], names: str | Array) -> Array:
    """The table's entries for one name, or for a column of names."""
    distinct, index = np.unique(np.asarray(names, dtype=str), return_inverse=True)
    return np.array([table[name] for name in distinct], dtype=float)[index]


def line_rate(given: Case) -> Array:
    """The bit/s of one call, one way."""
    case = Voice(given)
    frame_ms, frame_bytes, usual_ms = _each(CODECS, case.codec).T
    packet_ms = usual_ms if case.packet_time is None else np.round(case.packet_time * 1000, 9)
    refuse(packet_ms > 1000, "`packet_time` is {0:g} s; did you mean {0:g}ms?", packet_ms / 1000)
    frames = packet_ms / frame_ms
    refuse(
        frames % 1 != 0,
        "`packet_time` is {:g} ms, but must be a multiple of this codec's frame of {:g} ms",
        packet_ms,
        frame_ms,
    )
    headers = _IP_UDP_RTP_BYTES + _each(LINK_BYTES, or_else(case.link_layer, "ethernet"))
    return np.asarray(8000 * (frames * frame_bytes + headers) / packet_ms)


def _lines_in(case: Case) -> Array:
    return np.floor(case["bandwidth"] / line_rate(case) * (1 + 1e-12))


BANDWIDTH = Quantity(
    "bandwidth", Kind.NUMBER, "The bit/s of all lines, one way.", unit="bit/s each way", goal="max"
)


class Voice(Case):
    codec = Input(
        Quantity(
            "codec",
            Kind.CHOICE,
            "The codec of the calls as voice over IP. Adds `bandwidth`.",
            choices=tuple(CODECS),
        )
    )
    packet_time = Input(
        Quantity(
            "packet_time",
            Kind.DURATION,
            "Speech in each packet: 20ms by default, and 30ms for g723.",
            above=True,
        )
    )
    link_layer = Input(
        Quantity(
            "link_layer",
            Kind.CHOICE,
            "What carries the packets. The default is ethernet; ethernet-wire counts its preamble "
            "and gap too.",
            choices=tuple(LINK_BYTES),
        )
    )
    bandwidth = Input(
        BANDWIDTH.but(
            help="The bit/s of the link, such as 2Mbit/s, in place of `servers`: as many as fit.",
            goal=None,
            conversion=Conversion("servers", _lines_in),
        )
    )


def _change(model: Model) -> Model:
    def compute(case: Case) -> Results:
        return {**model.compute(case), BANDWIDTH.name: case.servers * line_rate(case)}

    parameters = tuple(
        q.but(opposed=(*q.opposed, BANDWIDTH.name)) if q.name == "servers" else q
        for q in model.parameters
    )
    return replace(model, parameters=parameters, compute=model.compute if model.view else compute)


def voice_over_ip(model: Model) -> Option | None:
    """For the models of one group of lines, on which nobody waits."""
    if "servers" not in model.inputs or model.rows or "mean_wait" in model.outputs:
        return None
    parameters = tuple(declared(Voice))
    return Option("codec", "Voice over IP", (BANDWIDTH,), _change, parameters, ("codec", "servers"))
