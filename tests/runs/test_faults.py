"""Damaged files, full disks, failed scenarios and killed runs, on one machine."""

import pyarrow.parquet as pq


def status(folder, code=0):
    """The counts of the study `a`: solved, failed and to do."""
    line = next(line for line in folder.vaxsolve("status", code=code).splitlines() if line.startswith("a "))
    return [int(word) for word in line.split()[1:]]


def test_truncated_deleted_and_altered_parts_are_named_and_only_their_scenarios_solved_again(folder):
    folder.configure({"job_minutes": 2.5 / 60}, a=range(8))
    folder.snakemake()
    folder.new_solves()
    truncated, deleted, altered, _ = folder.parts()
    lost = sorted(x for part in (truncated, deleted, altered) for x in pq.read_table(part)["x"].to_pylist())
    truncated.write_bytes(truncated.read_bytes()[:-20])
    deleted.unlink()
    content = bytearray(altered.read_bytes())
    content[100] ^= 1
    altered.write_bytes(content)
    assert status(folder) == [2, 0, 6]

    last_lines = "\n".join(folder.snakemake().splitlines()[-3:])
    assert f"{truncated.name} is damaged" in last_lines
    assert f"{deleted.name} is missing" in last_lines
    assert f"{altered.name} is damaged" in last_lines
    assert folder.new_solves() == lost
    assert folder.table("a")["y"] == [x**2 for x in range(8)]
    assert len(folder.parts()) == 4


def test_damaged_tables_are_named_and_made_again_without_solving(folder):
    folder.configure(a=[1, 2], b={"grid": {"x": [3]}, "paths": True})
    folder.snakemake()
    before = folder.table("a"), folder.table("b", "paths")
    folder.new_solves()
    (folder.results / "a/scenarios.parquet").write_bytes(b"PAR1")
    (folder.results / "b/paths.parquet").unlink()

    printed = folder.snakemake()
    assert "results/a/scenarios.parquet is damaged" in printed
    assert "results/b/paths.parquet is missing" in printed
    assert (folder.table("a"), folder.table("b", "paths")) == before
    assert folder.new_solves() == []


def test_a_write_that_fails_is_named_and_costs_only_what_was_unsaved(folder):
    (folder.path / "fill").touch()
    folder.configure(a=range(15))
    printed = folder.snakemake("--cores", "1", code=1)
    assert "Cannot write results/_store/" in printed
    assert "Traceback" not in printed
    assert not list(folder.results.rglob("*.draft"))
    folder.new_solves()

    (folder.path / "fill").unlink()
    folder.snakemake()
    assert folder.new_solves() == [10, 11, 12, 13, 14]
    assert folder.table("a")["y"] == [x**2 for x in range(15)]


def test_a_killed_run_resumes_from_its_last_save(folder):
    (folder.path / "hang").touch()
    folder.configure(a=range(15))
    running = folder.start("--cores", "1")
    folder.hanging_jobs()
    folder.kill(running)
    (folder.path / "hang").unlink()
    assert status(folder) == [10, 0, 5]
    assert "snakemake --unlock" in folder.vaxsolve("prune", "--yes", code=2)

    folder.snakemake("--unlock", targets=[])
    folder.snakemake()
    assert folder.new_solves() == list(range(15))
    assert folder.table("a")["y"] == [x**2 for x in range(15)]


def test_a_failed_scenario_is_kept_told_and_tried_again_on_request(folder):
    (folder.path / "fail").touch()
    folder.configure(a=[2, 3, 4], b=[2])
    told = '1 of 3 scenarios failed in "a". The first says: three is unlucky'
    assert folder.snakemake().splitlines()[-1] == told
    first = folder.table("a")
    assert first["y"] == [4, None, 16]
    assert first["status"] == ["solved", "failed", "solved"]
    assert status(folder, code=1) == [2, 1, 0]
    folder.new_solves()
    printed = folder.snakemake()
    assert "Nothing to be done" in printed
    assert printed.splitlines()[-1] == told

    (folder.path / "fail").unlink()
    folder.vaxsolve("retry", "a")
    printed = folder.snakemake()
    assert "scenarios failed" not in printed
    assert "study=b" not in printed
    assert folder.new_solves() == [3]
    second = folder.table("a")
    assert second["y"] == [4, 9, 16]
    assert second["solved_at"][::2] == first["solved_at"][::2]
