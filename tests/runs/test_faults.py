"""Damaged files, full disks, failed scenarios, and killed jobs and runs, on one machine."""

import pyarrow.parquet as pq


def status(folder, code=0):
    """The counts of the study `a`: solved, failed and to do."""
    line = next(line for line in folder.vaxsolve("status", code=code).splitlines() if line.startswith("a "))
    return [int(word) for word in line.split()[1:]]


def test_damaged_files_are_named_and_only_the_scenarios_of_lost_parts_solved_again(folder, monkeypatch):
    monkeypatch.chdir(folder.path)
    folder.configure({"job_minutes": 2.5 / 60}, a=range(8))
    folder.run()
    truncated, deleted, altered, _ = folder.parts()
    other = {"grid": {"x": [3]}, "paths": True, "tolerance": 1e-4}
    folder.configure(a=range(8), b=other, c=other)
    folder.run()
    before = folder.table("b"), folder.table("c", "paths")
    folder.new_solves()

    lost = sorted(x for part in (truncated, deleted, altered) for x in pq.read_table(part)["x"].to_pylist())
    truncated.write_bytes(truncated.read_bytes()[:-20])
    deleted.unlink()
    content = bytearray(altered.read_bytes())
    content[100] ^= 1
    altered.write_bytes(content)
    (folder.results / "b/scenarios.parquet").write_bytes(b"PAR1")
    (folder.results / "c/paths.parquet").unlink()
    assert status(folder) == [2, 0, 6]

    last_lines = "\n".join(folder.snakemake().splitlines()[-5:])
    for damaged in truncated.name, altered.name, "results/b/scenarios.parquet":
        assert f"{damaged} is damaged" in last_lines
    for missing in deleted.name, "results/c/paths.parquet":
        assert f"{missing} is missing" in last_lines
    assert folder.new_solves() == lost
    assert folder.table("a")["y"] == [x**2 for x in range(8)]
    assert (folder.table("b"), folder.table("c", "paths")) == before
    assert not truncated.exists() and not altered.exists()


def test_a_killed_run_and_a_full_disk_cost_only_what_was_unsaved(folder):
    (folder.path / "hang").touch()
    folder.configure(a=range(15))
    running = folder.start("--cores", "1")
    # The rows are saved though the solver never returns.
    folder.wait_until_saved(10)
    folder.wait_until(lambda: "a: 10 of 15 saved" in next(folder.results.glob("a/logs/solve/*")).read_text())
    folder.kill(running)
    (folder.path / "hang").rename(folder.path / "fill")
    assert status(folder) == [10, 0, 5]
    assert "snakemake --unlock" in folder.vaxsolve("prune", "--yes", code=2)
    folder.snakemake("--unlock", targets=[])
    assert folder.new_solves() == list(range(10))

    printed = folder.snakemake("--cores", "1", code=1)
    assert "Cannot write results/_store/" in printed
    assert "Traceback" not in printed
    assert not list(folder.results.rglob("*.draft"))
    folder.new_solves()

    (folder.path / "fill").unlink()
    folder.snakemake()
    assert folder.new_solves() == [10, 11, 12, 13, 14]
    assert folder.table("a")["y"] == [x**2 for x in range(15)]


def test_a_run_without_snakemakes_lock_keeps_prune_out_and_does_not_see_edits_to_its_studies(folder):
    (folder.path / "hang").touch()
    folder.configure({"job_minutes": 0.001}, a=[10, 11])
    running = folder.start("--cores", "1", "--nolock")
    folder.hanging_jobs()
    folder.configure(a=[1])
    assert "is using the stored rows" in folder.vaxsolve("prune", "--yes", code=2)
    (folder.path / "config/config.yaml").write_text("studies: [half an edit")
    (folder.path / "hang").unlink()
    folder.finish(running)
    assert folder.table("a")["y"] == [100, 121]


def test_a_scenario_that_kills_its_job_fails_alone_in_every_study_that_has_it(folder):
    (folder.path / "crash").touch()
    folder.configure(a={"grid": {"x": list(range(15))}, "paths": True}, b=[13, 12])
    printed = folder.snakemake()
    assert "crashed or was killed" in printed.splitlines()[-1]
    assert folder.table("a")["y"] == [None if x == 12 else x**2 for x in range(15)]
    assert folder.table("b")["status"] == ["solved", "failed"]
    assert len(folder.table("a", "paths")["height"]) == 3 * 14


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
