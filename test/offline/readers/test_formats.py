"""Files that are no log are named for what they are."""

import bz2
import gzip
import io
import lzma
import pickle
import sqlite3
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
from logs import write_table
from scipy.io import savemat
from support import still


def saved(save):
    save(file := io.BytesIO())
    return file.getvalue()


def tar(file):
    with tarfile.open(fileobj=file, mode="w") as archive:
        archive.addfile(tarfile.TarInfo("log.csv"))


def zipped_bag(file):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("run/run_0.mcap", "")


FILES = {
    "a gzip archive": gzip.compress(b"1,2,3"),
    "a bzip2 archive": bz2.compress(b"1,2,3"),
    "an xz archive": lzma.compress(b"1,2,3"),
    "a tar archive": saved(tar),
    "a zip archive that holds run/run_0.mcap": saved(zipped_bag),
    "a MATLAB file": saved(lambda file: savemat(file, {"gyro": np.eye(3)})),
    "a NumPy array": saved(lambda file: np.save(file, np.eye(3))),
    "a NumPy archive": saved(lambda file: np.savez(file, np.eye(3))),
    "a Python pickle": pickle.dumps({"gyro": [1.0]}),
    "a Git LFS pointer": b"version https://git-lfs.github.com/spec/v1\n",
    "a web page": b"\n<!DOCTYPE html><html>",
    "a binary file of an unknown kind": np.random.default_rng(0).bytes(5000),
}


@pytest.mark.parametrize("name", FILES)
def test_a_file_is_named_by_its_content(ahrs, name):
    Path("log.bag").write_bytes(FILES[name])
    assert f"it is {name}" in ahrs("check", "log.bag", status=1).err


def test_a_database_that_is_no_bag_is_not_called_damaged(ahrs):
    database = sqlite3.connect("log.db3")
    database.execute("CREATE TABLE samples (x)")
    database.close()
    assert "not a ROS 2 bag" in ahrs("check", "log.db3", status=1).err


@pytest.mark.parametrize("content", ["", "# nothing yet\n"])
def test_an_empty_parameter_file_gets_a_note(ahrs, content):
    Path("p.yaml").write_text(content)
    done = ahrs("replay", write_table("log.csv", still()), "--params", "p.yaml", "-o", "o.csv")
    assert "p.yaml holds no parameters" in done.err


def test_a_doubt_about_a_parameter_file_is_a_note(ahrs):
    sections = {"ahrs": 0.1, "/**": 0.2}
    Path("p.yaml").write_text(
        "".join(f"{k}:\n  ros__parameters: {{declination: {v}}}\n" for k, v in sections.items())
    )
    ahrs("simulate", "--duration", 2, "-o", "log.csv")
    said = ahrs("replay", "log.csv", "--params", "p.yaml", "-o", "o.csv").err
    assert "ahrs: p.yaml: /** comes after ahrs" in said
