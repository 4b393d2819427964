import pytest
from scipy import stats

from tests.reference import close, erlang_b


@pytest.mark.parametrize(
    "traffic",
    [
        "--load 360CCS",
        "--load 10000mErl",
        "--subscribers 400 --load-per-subscriber 25mE",
        "--subscribers 200 --load-per-subscriber 0.9CCS --growth 100%",
        "--daily-minutes 3000 --busy-hour-share 20%",
    ],
)
def test_ten_erlangs_by_other_names(cli, traffic):
    done = cli(f"dimension erlang-b {traffic} --max-blocking P.01")
    assert (done["servers"], done["blocking"]) == (18, close(erlang_b(18, 10)))
    again = cli("erlang-b --profile -", stdin=done.out)
    assert (again["blocking"], "warning" in again.err) == (done["blocking"], False)


def test_either_factor_can_be_the_unknown(cli):
    line = "dimension erlang-b --channels 29 --max-blocking 2%"
    assert cli(f"{line} --load-per-subscriber 25mErl")["subscribers"] == 841
    assert erlang_b(29, 841 * 0.025) < 0.02 < erlang_b(29, 842 * 0.025)
    each = cli(f"{line} --subscribers 1000 --solve load_per_subscriber")["load_per_subscriber"]
    assert float(erlang_b(29, 1000 * each)) == close(0.02)


def test_a_flag_puts_its_form_of_traffic_first(cli):
    line = "erlang-b --servers 9 --profile t.csv"
    assert cli(line, t_csv="load,subscribers\n5,400\n")["blocking"] == close(erlang_b(9, 5))
    assert cli(f"{line} --load-per-subscriber 0.02")["blocking"] == close(erlang_b(9, 8))


def test_molina_holds_blocked_calls(cli):
    done = cli("sweep infinite-server --load 33 --servers 0,20,48")
    assert done.numbers("blocking") == close(stats.poisson(33).sf([-1, 19, 47]))
