"""Zip files, read within limits and written the same way every time."""

import io
import zipfile
import zlib
from collections.abc import Iterable
from typing import BinaryIO

from mft.errors import InputError
from mft.io.file_limits import FileLimits, require_count, require_size
from mft.io.files import File

ENTRY_MARK = b"PK\x01\x02"
# A saved result holds some arrays for each category and level.
ENTRIES_PER_CATEGORY = 60
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError, OverflowError)


def is_zip(file: File) -> bool:
    return file.data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


class Archive:
    """A zip whose unpacked size is within the limit, however often a member is read."""

    def __init__(self, file: File, limits: FileLimits) -> None:
        self.name = file.name
        self._limit, self._unpacked = limits.unpacked_bytes, 0
        most = 1_000 + ENTRIES_PER_CATEGORY * limits.categories
        require_count(file.data.count(ENTRY_MARK), most, "files inside", file.name)
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(file.data))
        except ZIP_ERRORS:
            raise self._damaged() from None
        self._members = {
            member.filename.replace("\\", "/"): member
            for member in self._zip.infolist()
            if not member.filename.endswith(("/", "\\"))
        }
        self.size = sum(member.file_size for member in self._zip.infolist())
        require_size(self.size, self._limit, file.name, "unpacks to")
        for member in self._members.values():
            # Python unpacks the other methods without a bound on their output.
            if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError(
                    f"{file.name}: it has a password or an unusual compression. Save it as a plain zip."
                )

    @property
    def names(self) -> list[str]:
        return list(self._members)

    def size_of(self, name: str) -> int:
        return self._members[name].file_size

    def read(self, name: str) -> bytes:
        if name not in self._members:
            raise self._damaged()
        member = self._members[name]
        self._unpacked += member.file_size
        require_size(self._unpacked, self._limit, self.name, "unpacks to")
        try:
            with self._zip.open(member) as stream:
                return stream.read(member.file_size + 1)
        except ZIP_ERRORS:
            raise self._damaged() from None

    def _damaged(self) -> InputError:
        return InputError(f"{self.name}: the file is damaged or incomplete. Copy or download it again.")


def write_zip(stream: BinaryIO, members: Iterable[tuple[str, bytes]]) -> None:
    with zipfile.ZipFile(stream, "w") as archive:
        for name, data in members:
            # The default date is fixed, so equal contents give equal bytes.
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, data, zipfile.ZIP_DEFLATED, compresslevel=1)


def zip_bytes(members: Iterable[tuple[str, bytes]]) -> bytes:
    buffer = io.BytesIO()
    write_zip(buffer, members)
    return buffer.getvalue()
