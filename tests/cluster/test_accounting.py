import asyncio
import logging

import snakemake_executor_plugin_slurm as plugin

from vaxsolve.study.runs.cluster import notice_cancelled_jobs


def test_a_job_that_sacct_calls_cancelled_by_someone_counts_as_cancelled(tmp_path, monkeypatch):
    # The first line is as SLURM 22.05's sacct printed it after an scancel.
    (tmp_path / "sacct.txt").write_text("1|CANCELLED by 0\n2|RUNNING\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(plugin, "query_job_status", plugin.query_job_status)
    notice_cancelled_jobs()
    states, _ = asyncio.run(plugin.query_job_status("cat sacct.txt", logging.getLogger()))
    assert states == {"1": "CANCELLED", "2": "RUNNING"}
