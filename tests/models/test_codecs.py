import pytest

from tests.reference import close, erlang_b


@pytest.mark.parametrize(
    "flags, each",
    [
        ("g711", (160 + 58) * 8 * 50),
        ("G.729", (20 + 58) * 8 * 50),
        ("g729 --packet-time 40ms --link-layer ppp", (40 + 46) * 8 * 25),
        ("g723 --link-layer none", (24 + 40) * 8 / 0.03),
    ],
)
def test_the_bandwidth_of_all_lines(cli, flags, each):
    assert cli(f"erlang-b --servers 10 --load 5 --codec {flags}")["bandwidth"] == close(10 * each)


def test_a_link_holds_whole_calls(cli):
    done = cli("sweep erlang-b --bandwidth 2Mbit/s --codec g711,g729 --max-blocking 1%")
    assert done.numbers("servers") == [22, 64]
    assert [float(erlang_b(*pair)) for pair in zip([22, 64], done.numbers("load"))] == close(
        [0.01] * 2
    )
    line = "dimension erlang-b --load 20 --codec g711 --max-bandwidth 2000kbps"
    assert cli(line)["servers"] == 22
    cli(f"{line} --max-blocking 1%", 1)


def test_a_packet_holds_whole_frames(cli):
    assert "10 ms" in cli("erlang-b --servers 9 --load 5 --codec g729 --packet-time 25ms", 2).err
