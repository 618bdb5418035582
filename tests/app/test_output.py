import os
import stat
import sys
from pathlib import Path

import pytest

from maintplan.output import SavedElsewhereWarning, check_destination, write_atomically
from maintplan.reliability.errors import InputError

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs links and file modes")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path):
    def fill_the_disk(file):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    def interrupt(file):
        raise KeyboardInterrupt

    path = write_atomically(tmp_path / "plan.xlsx", b"old").path
    with pytest.raises(InputError, match=r"plan\.xlsx: no space left"):
        write_atomically(path, fill_the_disk)
    with pytest.raises(KeyboardInterrupt):
        write_atomically(path, interrupt)
    assert contents(tmp_path) == {"plan.xlsx": b"old"}
    assert write_atomically(path, b"new").notice is None
    assert contents(tmp_path) == {"plan.xlsx": b"new"}


@posix
@pytest.mark.parametrize(
    "spelling", ["in.xlsx", "sub/../in.xlsx", "soft.xlsx", "hard.xlsx", "here/in.xlsx", "~/in.xlsx"]
)
def test_an_input_is_never_overwritten(tmp_path, monkeypatch, spelling):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    source = tmp_path / "in.xlsx"
    source.write_bytes(b"input")
    Path("sub").mkdir()
    Path("soft.xlsx").symlink_to(source)
    Path("hard.xlsx").hardlink_to(source)
    Path("here").symlink_to(tmp_path)
    for inputs in ([None, "gone.csv", source], "soft.xlsx"):
        with pytest.raises(InputError, match="overwrite the input"):
            write_atomically(spelling, b"result", inputs=inputs)
    assert source.read_bytes() == b"input"


@posix
def test_permissions_are_the_usual_ones_and_links_are_kept(tmp_path):
    (tmp_path / "usual").touch()
    path = write_atomically(tmp_path / "plan.xlsx", b"one").path
    assert path.stat().st_mode == (tmp_path / "usual").stat().st_mode
    path.chmod(0o640)
    link = tmp_path / "latest.xlsx"
    link.symlink_to(path)
    write_atomically(link, b"two")
    assert (link.is_symlink(), path.read_bytes(), stat.S_IMODE(path.stat().st_mode)) == (True, b"two", 0o640)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        (".", "is a folder"),
        ("no/plan.xlsx", "no folder"),
        ("plan.csv", r"end its name in \.xlsx"),
        ("x" * 300 + ".xlsx", "Cannot write"),
    ],
    ids=["folder", "missing folder", "ending", "long name"],
)
def test_a_bad_destination_is_refused_before_any_work(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        check_destination(tmp_path / name, suffixes=(".xlsx",))
    check_destination(tmp_path / "PLAN.XLSX", suffixes=(".xlsx",))
    assert contents(tmp_path) == {}


@pytest.mark.parametrize("obstacle", ["~$plan.xlsx", ".~lock.plan.xlsx#", "sharing violation", "read-only"])
def test_an_open_workbook_is_left_alone_and_the_result_is_kept(tmp_path, monkeypatch, obstacle):
    path, replace = tmp_path / "plan.xlsx", os.replace
    path.write_bytes(b"open")
    (tmp_path / "plan (2).xlsx").write_bytes(b"earlier")

    def as_windows_does(source, target):
        if Path(target).name == path.name:
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    if obstacle == "sharing violation":
        monkeypatch.setattr(os, "replace", as_windows_does)
    elif obstacle == "read-only":
        path.chmod(0o444)
    else:
        (tmp_path / obstacle).touch()
    with pytest.warns(SavedElsewhereWarning, match=r"plan\.xlsx is (open in|read-only).*plan \(3\)\.xlsx"):
        written = write_atomically(path, b"result")
    assert Path(written).read_bytes() == b"result"
    assert {name: data for name, data in contents(tmp_path).items() if data} == {
        "plan.xlsx": b"open",
        "plan (2).xlsx": b"earlier",
        "plan (3).xlsx": b"result",
    }
