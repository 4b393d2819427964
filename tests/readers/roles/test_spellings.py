import pytest

GATE = (
    "erlang-c --profile r.csv --min-service-level 80% --within 20s --column staff=Agents --strict"
)


def roster(header, cell):
    rows = f"A;08:00;100;3;15;{cell}\nA;08:30;100;3;20;{cell}\n"
    return f"Team;Start;Calls fcst;AHT min;Agents;{header}\n{rows}"


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Shrink %", "20"), ("% Shrinkage", "20"), ("Shrink", "20%"), ("Shrinkage rate", "0,2")],
)
def test_a_plain_spelling_of_shrinkage_is_used_and_told(cli, header, cell):
    done = cli(GATE, 1, r_csv=roster(header, cell))
    assert done.numbers("servers") == [12, 16]
    assert f"'{header}' as shrinkage" in done.err
    assert "'Calls fcst' as calls" in done.err


@pytest.mark.parametrize(
    ("header", "unit"),
    [("Abwesenheit %", ""), ("Absence", " --unit shrinkage=%"), ("Shrink", " --unit shrinkage=%")],
)
def test_a_doubtful_one_gets_advice_that_works(cli, header, unit):
    flags = f'--column shrinkage="{header}"{unit}'
    assert f"add {flags};" in cli(GATE, 2, r_csv=roster(header, "20")).err
    assert cli(f"{GATE} {flags}", 1).numbers("servers") == [12, 16]
    assert cli(f"{GATE} --shrinkage 0").numbers("servers") == [15, 20]


def test_a_usual_header_goes_before_a_loose_one(cli):
    text = "Calls offered,Calls fcst,AHT,Shrinkage %,Shrink %\n100,900,180,50,10\n"
    line = (
        "dimension erlang-c --profile r.csv --interval 30min --min-service-level 80% --within 20s"
    )
    done = cli(line, r_csv=text)
    assert (done.numbers("servers"), done.numbers("staff")) == ([14], [28])
