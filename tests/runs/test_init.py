"""`vaxsolve init`. The same from a wheel and from a git URL is checked by .ci/check-install."""

from pathlib import Path

import pytest
import yaml
from click.testing import CliRunner

import vaxsolve
from vaxsolve.cli import main

ROOT = Path(__file__).parents[2]


def init(*arguments):
    return CliRunner().invoke(main, ["init", *map(str, arguments)])


def test_a_new_folder_can_plan_the_default_studies_for_a_cluster(folder):
    folder.path = folder.path.parent / "new folder"
    assert init(folder.path).exit_code == 0
    printed = folder.snakemake("--dry-run", "--profile", "slurm", targets=[])
    for study in yaml.safe_load((ROOT / "config/config.yaml").read_text())["studies"]:
        assert f"results/{study}/scenarios.parquet" in printed


def test_an_edited_file_is_never_overwritten_but_update_replaces_the_rules(tmp_path):
    init(tmp_path)
    config, snakefile = tmp_path / "config/config.yaml", tmp_path / "Snakefile"
    config.write_text("mine")
    snakefile.write_text("old")

    refused = init(tmp_path)
    assert refused.exit_code == 2
    assert "--update" in refused.stderr
    assert snakefile.read_text() == "old"

    assert init(tmp_path, "--update").exit_code == 0
    assert snakefile.read_text() == (ROOT / "Snakefile").read_text()
    assert config.read_text() == "mine"


@pytest.mark.parametrize("target", ["file", "file/below"])
def test_a_file_in_the_way_gets_one_line(tmp_path, target):
    (tmp_path / "file").touch()
    refused = init(tmp_path / target)
    assert refused.exit_code == 2
    assert len(refused.stderr.splitlines()) == 1


def test_the_citation_names_the_package_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == vaxsolve.__version__
