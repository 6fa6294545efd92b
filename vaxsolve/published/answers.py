"""The answers to the default studies' questions, from each model's `findings.py`."""

import importlib
import traceback

from vaxsolve.analysis.claim import Answer
from vaxsolve.analysis.phrases import sentence
from vaxsolve.analysis.plan import findings_file
from vaxsolve.analysis.results import NotCovered, Results


def answers(results: Results) -> list[str]:
    """An answer is left out if the study lacks its scenarios, or one of them failed."""
    if not (file := findings_file(results.study)):
        return []
    of_model: list[Answer] = importlib.import_module(f"{__package__}.{file.parent.name}.findings").ANSWERS
    found = []
    for answer in (answer for answer in of_model if answer.reads.study == results.study.name):
        try:
            selection = answer.reads.select(results)
            if not selection.failed.any():
                found.append(sentence(answer.write(selection)))
        except NotCovered:
            pass
        except Exception:
            # An edited study can defeat an answer in ways that its Reads did not foresee.
            traceback.print_exc()
    return found
