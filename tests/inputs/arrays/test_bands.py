"""Ages merged into bands, and contact matrices checked against their people."""

import numpy as np
import pandas as pd
import pytest

import vaxsolve
from vaxsolve import InputError
from vaxsolve.inputs.ages import first_ages
from vaxsolve.modelling import Array, ClosedFormModel, Constraint, DynamicModel, Output, Path

RECIPROCAL = np.array([[8, 5, 0.5], [2, 7, 1], [1, 5, 3]])  # For 200, 500 and 100 people.
SEXES_BY_CODE = {"where": {"s": [1, 2]}, "columns": ["age", "n"]}


@pytest.mark.parametrize(
    "labels",
    [
        "0-4|5-9|10-14|15+",
        "00–04|05–09|10–14|15 and over",
        "0 to 4|5 to 9|10 to 14|15 plus",
        "[0,5)|[5,10)|[10,15)|[15,Inf)",
        "0-5|5-10|10-15|>15",
        "<5|5-9|10-14|>14",
        "Under 5 years|Aged 5 to 9|10-14 years old|≥15",
        "Y_LT5|Y5-9|Y10T14|Y_GE15",
        "age0|age5|age10|age15",
        "age_0_4|age_5_9|age_10_14|age_15_999",
        "0-4 (years)|5-9 [a]|10-14 [note 1]|15+ (2)",
        "X0.4|X5.9|X10.14|X15.",
        "0-4|05-Sep|Oct-14|15+",
        "0-4|2024-05-09|2014-10-01|15+",
        "0-59 months|5-9|10-14|15 or older",
        "[0.0, 5.0)|[5.0, 10.0)|[10.0, 15.0)|[15.0, inf)",
        "Under-5s|Y5-9|Y10-14|Y_OPEN",
        "Moins de 5 ans|De 5 a 9 años|10～14歳|15 Jahre und mehr",
        "|".join(f"Sex: all - Age: {age} - Variant: medium" for age in ("0-4", "5-9", "10-14", "15+")),
    ],
)
def test_ages_are_understood_in_their_usual_spellings(read, labels):
    found = read("vector", pd.Series([1, 2, 4, 8], labels.split("|")), bands=[0, 10, 15])
    assert (found.numbers, found.labels, found.warnings) == ([3, 4, 8], ["0-9", "10-14", "15+"], "")


@pytest.mark.parametrize("labels", ["young|old", "2020|2021", "V1|V2", "group 1|group 5", "0.5|1.5", "0|1|2"])
def test_other_labels_are_no_ages(labels):
    assert first_ages(labels.split("|")) == []


def test_a_merged_matrix_keeps_every_contact_of_the_population(read, tmp_path):
    random = np.random.default_rng(1)
    years, fives = random.uniform(1, 9, 101), np.arange(0, 80, 5)
    (tmp_path / "years.csv").write_text("".join(f"{age},{years[age]}\n" for age in random.permutation(101)))
    labels = [*(f"{age} to {age + 4}" for age in fives[:-1]), "75+"]
    matrix = pd.DataFrame(random.uniform(0, 2, (16, 16)), labels, labels)
    found = read("matrix", matrix.sort_index().sort_index(axis=1), bands=[0, 20, 65], weights="years.csv")

    people = pd.Series(years).groupby(np.minimum(np.arange(101) // 5, 15)).sum().to_numpy()
    band = np.digitize(fives, [20, 65])
    totals = matrix.mul(people, axis=0).groupby(band).sum().T.groupby(band).sum().T
    expected = totals.div(pd.Series(people).groupby(band).sum(), axis=0)
    np.testing.assert_allclose(found.numbers, expected, rtol=1e-13)
    assert (found.labels, found.warnings) == (["0-19", "20-64", "65+"], "")


@pytest.mark.parametrize(
    ("name", "text", "options", "expected"),
    [
        ("vector", "age,n\n0,1\n1,2\n2,4\n3,8", {}, [3, 12]),
        ("vector", "0,1\n1,2\n2,4\n3,8", {"ages": [0, 1, 2, 50]}, [3, 12]),
        ("vector", "1\n" * 40, {}, [2, 38]),
        ("vector", "s,age,n\nF,2+,1\nM,2+,2\nT,2+,3\nF,<2,4\nM,<2,8", {"where": {"s": ["F", "M"]}}, [12, 3]),
        ("vector", "s,age,n\n1,2+,1\n2,2+,2\n0,2+,3\n1,<2,4\n2,<2,8", SEXES_BY_CODE, [12, 3]),
        ("vector", "Age,M,F\n0,1,2\n1,4,8\n2+,5,6", {"columns": ["Age", "M", "F"]}, [15, 11]),
        ("vector", "age,n\nTOTAL,15\nUNK,0\nY_GE2,12\nY_GE3,8\nY2,4\nY_LT2,3\nY1,2\nY_LT1,1", {}, [3, 12]),
        ("vector", "age,n\n<6 months,1\n6 months-1 year,2\n2+,4\nEnsemble,7", {}, [3, 4]),
        ("vector", "k,age,n,m\nB,2+,4,0\nB,Total,7,0\nB,1,2,0\nB,0,1,0", {"columns": ["n"]}, [3, 4]),
        ("parts", "0,10%\n1,50%\n2+,40%", {}, [0.6, 0.4]),
        ("risk", "0,10%\n1,50%\n2+,5%", {"weights": [3, 1, 7]}, [0.2, 0.05]),
        ("matrix", "1,2,3\n5,6,7\n1,1,1", {"weights": {"0": 1, "1": 3, "2+": 9}}, [[9, 6], [2, 1]]),
        ("matrix", ",2+,0-1\n2+,1,2\n0-1,3,4", {}, [[4, 3], [2, 1]]),
        ("matrix", "age,a,b,c\n0,1,2,3\n1,5,6,7\n2+,1,1,1", {"weights": [1, 3, 9]}, [[4, 5, 6], [1, 1, 1]]),
    ],
    ids=lambda value: str(value)[:30],
)
def test_counts_are_added_and_the_rest_is_averaged_over_people(read, name, text, options, expected):
    found = read(name, text, bands=[0, 2], **options)
    np.testing.assert_allclose(found.numbers, expected)
    assert found.warnings == ""


@pytest.mark.parametrize(
    ("name", "text", "options", "message"),
    [
        ("vector", "0-4,1\n5-19,2\n20+,3", {"bands": [0, 18]}, '18 is inside "5-19".* start at 0, 5, 20'),
        ("vector", "0-4,1\n10-19,2\n20+,3", {"bands": [0, 20]}, '"0-4" and "10-19" leave a gap'),
        ("vector", "0-19,1\n20+,2\n65+,3", {"bands": [0, 20]}, "overlap"),
        ("vector", "0-19,1\n20-64,2\nretired,3", {"bands": [0, 20]}, '"retired" is not an age'),
        ("parts", "0-4,0.1\n5+,0.2", {"bands": [0]}, 'averaged over people.*"weights"'),
        ("vector", "0,1\n1,2\n2,3", {"bands": [0, 20]}, 'only numbered.*"ages"'),
        ("vector", "0-4,1\n5+,2", {"bands": [5, 0]}, "bands: expected the first age of each band, rising"),
        ("risk", "0-4,0.1\n5+,0.2", {"bands": [0]}, 'averaged over people.*"weights"'),
        ("matrix", ",0-4,5+\n0-4,1,2\n5+,3,4", {"bands": [0]}, 'averaged over people.*"weights"'),
        ("matrix", ",0-4,5+\n0-4,1,2\n5+,3,4", {"bands": [0], "weights": [0, 0]}, "needs some people"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_ages_that_cannot_be_merged_are_refused(read, name, text, options, message):
    with pytest.raises(InputError, match=message):
        read(name, text, **options)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("age,n\n0-4,1\n5+,2\nNot stated,9", '"Not stated" is not an age, and is left out'),
        (
            "age,death rate\n0-4,1\n5+,2",
            'is added up over ages, as a count is. To average it, give "weights"',
        ),
    ],
)
def test_a_sum_that_may_not_be_meant_gets_a_warning(read, text, warning):
    found = read("vector", text, bands=[0])
    assert found.numbers == [3]
    assert warning in found.warnings


def test_weights_are_added_over_the_rows_that_where_lists(read):
    people = pd.DataFrame({"sex": [*"FFMM"], "age": ["0-4", "5+"] * 2, "n": [1, 1, 0, 2]})
    weights = {"file": people, "where": {"sex": ["F", "M"]}}
    assert read("risk", "0-4,1\n5+,0", bands=[0], weights=weights).numbers == [0.25]


def test_numbered_bands_are_not_taken_for_single_years_in_silence(read):
    assert '"ages"' in read("vector", "".join(f"{k},1\n" for k in range(18)), bands=[0, 5, 15]).warnings


def test_a_contact_matrix_warns_only_if_it_is_clearly_transposed(read):
    survey = RECIPROCAL * np.random.default_rng(2).lognormal(0, 0.2, (3, 3))
    for matrix in RECIPROCAL, survey:
        assert read("contacts", pd.DataFrame(matrix)).warnings == ""
        assert '"transpose: true"' in read("contacts", pd.DataFrame(matrix.T)).warnings
        assert read("contacts", pd.DataFrame(matrix.T), transpose=True).warnings == ""


def test_a_transposed_matrix_is_noticed_before_merging_hides_it(read):
    options = {"ages": [0, 18, 65], "bands": [0], "weights": [200, 500, 100], "others": {"people": [800]}}
    assert "transposed" in read("contacts", pd.DataFrame(RECIPROCAL.T), **options).warnings


def test_a_rough_matrix_that_looks_transposed_only_once_merged_gets_no_warning(read):
    rough, people = [[1, 90, 8], [1, 0, 8], [1, 1, 1]], [100, 100, 50]
    options = {"ages": [0, 18, 65], "bands": [0, 65], "weights": people, "others": {"people": [200, 50]}}
    found = read("contacts", rough, **options)
    assert (found.numbers, found.warnings) == ([[46, 8], [2, 1]], "")
    assert "transposed" in read("contacts", found.numbers, {"people": [200, 50]}).warnings


def test_numbers_in_memory_take_the_options_of_a_file(read):
    for given in [1, 2, 4], np.array([1, 2, 4]):
        assert read("vector", given, ages=[0, 5, 10], bands=[0, 10]).numbers == [3, 4]
    assert read("matrix", [[1, 2], [3, 4]], transpose=True).numbers == [[1, 3], [2, 4]]


def test_a_negative_count_is_not_hidden_in_a_bands_sum(read):
    assert '"5-9" has -999' in read("vector", "age,n\n0-4,5000\n5-9,-999\n10+,7", bands=[0, 10]).warnings


def test_contacts_and_people_must_have_the_same_bands_in_any_spelling(read):
    def warnings(*labels):
        matrix = pd.DataFrame(RECIPROCAL, *[["0-17", "18-64", "65+"]] * 2)
        return read("contacts", matrix, {"people": pd.Series([200, 500, 100], labels)}).warnings

    assert warnings("under 18", "18 to 64", "65 and over") == warnings(0, 18, 65) == warnings(*"abc") == ""
    assert 'group 1 is "0-4" in people' in warnings("0-4", "5-49", "50+")
    assert 'group 2 is "18-24" in people' in warnings("0-17", "18-24", "65+")


def test_contacts_of_must_name_a_vector():
    parameters = [Array("people", [1]), Array("contacts", [[1]], contacts_of="peple")]
    with pytest.raises(InputError, match='Did you mean "people"'):
        vaxsolve.solve(ClosedFormModel("m", compute=lambda p: {}, parameters=parameters, outputs=[]))


def closed_form(compute, holds=lambda p: True):
    parameters = [Array("people", [1, 1]), Array("contacts", np.eye(2))]
    options = {"outputs": [Output("n")], "constraints": [Constraint("someone meets", holds)]}
    return ClosedFormModel("m", compute=lambda p: {"n": compute(p)}, parameters=parameters, **options)


@pytest.mark.parametrize(
    "model",
    [
        closed_form(lambda p: (p.contacts @ p.people).sum()),
        closed_form(lambda p: sum(p.contacts[k, k] for k in range(len(p.people)))),
        closed_form(lambda p: 1, lambda p: (p.contacts * p.people).sum() > 0),
    ],
)
def test_shapes_that_do_not_fit_are_refused_in_our_words_and_not_numpys(model):
    with pytest.raises(InputError, match=r'By default people is 2 numbers.*"bands"') as error:
        vaxsolve.solve(model, people=[1, 2, 3])
    assert "Error" not in str(error.value)


def test_what_a_models_author_raises_is_passed_on():
    def compute(p):
        if len(p.people) > 2:
            raise ValueError("two groups at most")
        return 1

    with pytest.raises(InputError, match="two groups at most"):
        vaxsolve.solve(closed_form(compute), people=[1, 2, 3])


def test_too_many_groups_are_refused_with_their_number_and_the_remedy():
    def define(p, x, t):
        ill = {f"ill{k}": size for k, size in enumerate(p.people)}
        return {"n": Path(dict.fromkeys(ill, 0), start=ill, horizon=1).at(x.ill0, 1)}

    model = DynamicModel("m", define=define, parameters=[Array("people", [1])], outputs=[Output("n")])
    with pytest.raises(InputError, match=r'300 numbers.*"bands"'):
        vaxsolve.solve(model, people=[1] * 300)
