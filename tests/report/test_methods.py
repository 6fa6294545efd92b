"""The paragraph of methods."""

from collections import defaultdict

import pytest

from vaxsolve.report.methods import describe_model
from vaxsolve.study.settings import read_study


@pytest.mark.parametrize("behaviours", [["forward_looking"], ["myopic"], ["forward_looking", "myopic"]])
def test_the_methods_speak_of_an_equilibrium_only_where_people_looked_ahead(behaviours):
    study = read_study("a", {"model": "outbreak", "grid": {"behaviour": behaviours}})
    contents = {"failed": 0, "largest_error": 0, "extremes": defaultdict(list, behaviour=behaviours)}
    methods = describe_model([study], [contents])["methods"]
    assert ("Nash equilibrium" in methods) == ("forward_looking" in behaviours)
    assert ("today's rates and costs would last" in methods) == ("myopic" in behaviours)
