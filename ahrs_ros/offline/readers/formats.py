"""Tell what a file is from its first bytes, whatever its name."""

import re
import zipfile
from enum import Enum, auto
from pathlib import Path

from ahrs_ros.offline.log import InputError


class Format(Enum):
    BAG = auto()
    ULOG = auto()
    DATAFLASH = auto()
    TABLES = auto()  # a folder, a zip or a workbook
    TABLE = auto()


BAG_PART = re.compile(r".*\.(mcap|db3|bag|bag\.active)(\.zstd)?")
ZSTD_MARK = b"\x28\xb5\x2f\xfd"
XLS_MARK = b"\xd0\xcf\x11\xe0"
READABLE = {
    rb"\x89MCAP|#ROSBAG|SQLite format 3|" + re.escape(ZSTD_MARK): Format.BAG,
    rb"ULog\x01\x12\x35": Format.ULOG,
    rb"\xa3\x95\x80|FMT, ?128, ?89, ?FMT": Format.DATAFLASH,
    rb"PK\x03\x04|PK\x05\x06|" + XLS_MARK: Format.TABLES,
}
_UNPACK, _EXPORT, _NO_LOG = "unpack it first", "export it as CSV", "name a log"
UNREADABLE = {
    rb"\x1f\x8b": ("a gzip archive", _UNPACK),
    rb"BZh\d1AY": ("a bzip2 archive", _UNPACK),
    rb"\xfd7zXZ": ("an xz archive", _UNPACK),
    rb"7z\xbc\xaf": ("a 7-Zip archive", _UNPACK),
    rb"Rar!\x1a": ("a RAR archive", _UNPACK),
    rb"\x04\x22\x4d\x18": ("an LZ4 archive", _UNPACK),
    rb".{257}ustar[ \0]": ("a tar archive", _UNPACK),
    rb"MATLAB \d\.\d MAT": ("a MATLAB file", _EXPORT),
    rb"\x89HDF": ("an HDF5 file", _EXPORT),
    rb"\x93NUMPY": ("a NumPy array", _EXPORT),
    rb"PAR1\x15": ("a Parquet file", _EXPORT),
    rb"ARROW1\0": ("an Arrow or Feather file", _EXPORT),
    rb"\x80[\x02-\x05][\x95\]}c(]": ("a Python pickle", _EXPORT),
    rb"\xed\xa1\xda\x01": ("an LCM log", _EXPORT),
    rb"\0[\x04-\x07].{6}[\xfd\xfe]": (
        "a MAVLink telemetry log",
        "use the vehicle's own .bin or .ulg log, which holds every IMU sample",
    ),
    rb"ULogEnc": ("an encrypted ULog", "decrypt it with PX4's tools first"),
    rb"H Product:Blackbox": ("a Betaflight or INAV blackbox log", _EXPORT),
    rb"\xfa\xff[\x0d\x32\x36]": ("an Xsens binary log", "export it as text with MT Manager"),
    rb"\xb5\x62[\x01-\x28]": ("a u-blox UBX log", _EXPORT),
    rb"\xd4\xc3\xb2\xa1|\x0a\x0d\x0d\x0a.{4}\x4d\x3c": ("a packet capture", _EXPORT),
    rb"version https://git-lfs": ("a Git LFS pointer", "fetch the log with `git lfs pull`"),
    rb"\s*<(?i:!doctype html|html)": ("a web page", "download the log itself"),
    rb'\s*(\[\s*)?\{\s*"': ("a JSON file", _EXPORT),
    rb"%PDF-": ("a PDF document", _NO_LOG),
    rb"\x89PNG": ("a PNG image", _NO_LOG),
    rb"\xff\xd8\xff": ("a JPEG image", _NO_LOG),
    rb"\0.{3}ftyp": ("an MP4 video", _NO_LOG),
    rb"\x7fELF": ("a program", _NO_LOG),
}
_JSON = "a JSON file"


def first_bytes(path: Path, count: int = 512) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def format_of(path: Path) -> Format:
    """Raise an `InputError` that names the format, if it is one that has no reader."""
    if path.is_dir():
        holds_bag = any(BAG_PART.fullmatch(part.name) for part in path.iterdir())
        return Format.BAG if holds_bag or (path / "metadata.yaml").exists() else Format.TABLES
    if path.name == "metadata.yaml":
        return Format.BAG
    start = first_bytes(path)
    for pattern, found in READABLE.items():
        if re.match(pattern, start, re.DOTALL):
            return found
    for pattern, (name, advice) in UNREADABLE.items():
        # Some tables start with a line of JSON, so its name has to agree.
        if re.match(pattern, start, re.DOTALL) and (name != _JSON or "json" in path.suffix.lower()):
            raise InputError(f"it is {name}, which cannot be read: {advice}")
    return Format.TABLE


def refuse_other_zips(archive: zipfile.ZipFile) -> None:
    """Name what a zip holds, if that is a log but no table."""
    names = [name.lower() for name in archive.namelist()]
    if "content.xml" in names:
        raise InputError("it is an OpenDocument file, which cannot be read: save it as .xlsx")
    if names and all(name.endswith(".npy") for name in names):
        raise InputError(f"it is a NumPy archive, which cannot be read: {_EXPORT}")
    for name in archive.namelist():
        if BAG_PART.fullmatch(name) or name.lower().endswith(".ulg"):
            raise InputError(f"it is a zip archive that holds {name}: {_UNPACK}")
