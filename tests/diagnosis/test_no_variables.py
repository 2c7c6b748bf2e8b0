from tests.helpers import codes, solve


def test_an_equation_that_holds_with_no_variable_in_the_sheet():
    assert codes(solve("2 = 2")) == ["redundant"]
