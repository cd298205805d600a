import pytest

from coupler_adapters.harness.case.sequence import Advance, parse_sequence
from ice_component.errors import InputError

ROLES = ("ice", "ocean")


def unrolled(text, step=None):
    actions = parse_sequence(text.replace(";", "\n"), ROLES, step).actions
    return [tuple(action) if isinstance(action, Advance) else str(action) for action in actions]


def test_nested_loops_unroll_in_order():
    assert unrolled("@7200; OCN -> ICE; @3600; ICE # twice; @; ICE->OCN; OCN; @") == [
        "OCN -> ICE",
        ("ice", 3600, 0),
        ("ice", 3600, 3600),
        "ICE -> OCN",
        ("ocean", 7200, 0),
    ]


def test_consecutive_loops_with_durations_share_the_step():
    assert unrolled("@7200; @1800:3600; ICE; @; @3600:3600; ICE; @; @*; OCN; @; @") == [
        ("ice", 1800, 0),
        ("ice", 1800, 1800),
        ("ice", 3600, 3600),
        ("ocean", 7200, 0),
    ]


@pytest.mark.parametrize("text", ["@*; ICE; OCN; @", "ice; ocn", "runSeq::; @600; ICE; OCN; @; ::"])
def test_the_step_may_come_from_the_case(text):
    assert unrolled(text, 600) == [("ice", 600, 0), ("ocean", 600, 0)]


def test_decimal_steps_divide_exactly():
    assert len(unrolled("@0.3; @0.1; ICE; @; OCN; @")) == 4


def test_options_are_read_and_equal_lines_are_one_connector():
    text = "@60\nICE -> OCN :remapMethod=conserve : normType = fracarea\nICE\nOCN\n"
    actions = parse_sequence(text + "ICE->OCN:normType=fracarea:remapMethod=conserve\n@", ROLES).actions
    assert dict(actions[0].options) == {"remapMethod": "conserve", "normType": "fracarea"}
    assert actions[0] == actions[-1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("@60; ICE; OCN", "line 1: this loop is never closed"),
        ("@60; ICE; OCN; @; @", "line 5: this @ closes no loop"),
        ("@60; ICE; OCM; @", "line 3: there is no component OCM. Did you mean 'OCN'"),
        ("@60; ATM; @", r"line 2: ATM needs the table \[atmosphere\]"),
        ("@60; @25; ICE; @; OCN; @", "line 2: a step of 25 s does not divide the loop's 60 s"),
        ("@60; ICE; ICE; OCN; @", "advances ICE by 120 s in a coupling step of 60 s"),
        ("@60; ICE; @", "never runs the ocean"),
        ("@60:600; ICE; OCN; @", "line 1: the outer loop takes no duration"),
        ("@60; @@120; ICE; @@; @", "line 2: alarm blocks"),
        ("@0; ICE; OCN; @", "line 1: a loop's step and duration must be positive"),
        ("@1h; ICE; OCN; @", "line 1: cannot read '@1h'"),
        ("@60; ICE phase1; @", "line 2: cannot read 'ICE phase1'"),
        ("@60; ICE -> OCN :bilinear; @", "line 2: cannot use the option 'bilinear'"),
        ("@60; ICE -> ICE; @", "line 2: a connector joins two different components"),
        ("@60; @0.00001; @; @", "line 2: this loop is empty"),
        ("@*; ICE; OCN; @", "The coupling step is unknown"),
        ("@60;" * 17 + "ICE" + ";@" * 17, "line 17: loops nest at most 16 deep"),
    ],
)
def test_mistakes_are_named_with_their_line(text, message):
    with pytest.raises(InputError, match=message):
        unrolled(text)


def test_two_different_steps_are_refused():
    with pytest.raises(InputError, match=r"the outer loop has 60 s, but run\.step is 30"):
        unrolled("@60; ICE; OCN; @", 30)
