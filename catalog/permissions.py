"""Who may use a file: handing permissions and ACLs on to new files, and saying what refuses."""

import os
import stat
import struct
import sys
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

if sys.platform != "win32":
    import grp
    import pwd

_READ, _WRITE, _ENTER = 4, 2, 1

# Linux keeps a POSIX ACL in an extended attribute: a version, and then its entries in order.
_ACCESS_ACL = "system.posix_acl_access"
_DEFAULT_ACL = "system.posix_acl_default"
_ACL_VERSION = struct.pack("<I", 2)
_ACL_ENTRY = struct.Struct("<HHI")  # tag, rights, id
_NO_ID = 2**32 - 1
_NAMED_USER = 0x02
_NAMED_GROUP = 0x08
_OWNER = (0x01, _NO_ID)
_GROUP = (0x04, _NO_ID)
_MASK = (0x10, _NO_ID)
_OTHERS = (0x20, _NO_ID)

# The bits rwx for each (tag, id). Without an ACL there are three: owner, group and others.
_Rights = dict[tuple[int, int], int]


class Permissions(NamedTuple):
    """Who may do what with the file or folder that these were read from.

    `default_acl` is what the new files in a folder inherit.
    """

    rights: _Rights
    owner: int
    group: int
    is_folder: bool
    special_bits: int = 0
    default_acl: bytes | None = None

    @classmethod
    def of(cls, path: Path) -> "Permissions":
        """Read the permissions of a file or folder."""
        status = path.stat()
        mode = status.st_mode
        rights = {_OWNER: mode >> 6 & 7, _GROUP: mode >> 3 & 7, _OTHERS: mode & 7}
        if acl := _read_attribute(path, _ACCESS_ACL):
            entries = _ACL_ENTRY.iter_unpack(acl.removeprefix(_ACL_VERSION))
            rights = {(tag, who): bits for tag, bits, who in entries}
        if not stat.S_ISDIR(mode):
            return cls(rights, status.st_uid, status.st_gid, is_folder=False)
        special_bits = mode & (stat.S_ISGID | stat.S_ISVTX)
        default_acl = _read_attribute(path, _DEFAULT_ACL)
        return cls(rights, status.st_uid, status.st_gid, True, special_bits, default_acl)

    def for_a_file(self) -> "Permissions":
        """Let the same people read and write a file. Its owner always may."""
        rights = {who: bits & ~_ENTER for who, bits in self.rights.items()}
        rights[_OWNER] = _READ | _WRITE
        return Permissions(rights, self.owner, self.group, is_folder=False)

    def for_a_folder(self) -> "Permissions":
        """Let the same people use a folder. Its owner always may.

        If these are a file's, whoever may read may enter, and the default ACL stays as inherited.
        """
        rights = dict(self.rights)
        if not self.is_folder:
            rights |= {who: bits | _ENTER for who, bits in rights.items() if bits & _READ}
        rights[_OWNER] = _READ | _WRITE | _ENTER
        return self._replace(rights=rights)

    def give_to(self, path: Path) -> None:
        """Apply these as far as the system allows: exFAT has none, and only root may chown."""
        if sys.platform == "win32":  # where a new file inherits from its folder anyway
            return
        with suppress(OSError):
            descriptor = os.open(path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK)
            try:
                self._give_to_open(descriptor)
            finally:
                os.close(descriptor)

    def _give_to_open(self, descriptor: int) -> None:
        status = os.fstat(descriptor)
        owner, group = status.st_uid, status.st_gid
        if group != self.group:
            with suppress(OSError):
                os.fchown(descriptor, -1, self.group)
                group = self.group
        if owner != self.owner and os.geteuid() == 0:
            with suppress(OSError):
                os.fchown(descriptor, self.owner, -1)
                owner = self.owner
        rights = self._rights_under(owner, group)
        if self.is_folder:
            _set_xattr(descriptor, _DEFAULT_ACL, self.default_acl)
        # An ACL that the file has inherited from its folder goes, since the catalog has none such.
        acl = _encode(rights) if _MASK in rights else None
        has_acl = _set_xattr(descriptor, _ACCESS_ACL, acl)
        mode = _mode_of(rights, has_acl) | self.special_bits | (status.st_mode & stat.S_ISGID)
        if mode != stat.S_IMODE(os.fstat(descriptor).st_mode):
            os.fchmod(descriptor, mode)

    def _rights_under(self, owner: int, group: int) -> _Rights:
        """Give everyone the same access to a file that has to have another owner or group.

        The former ones get entries of their own where they would lose by the change, and the new
        group gets nothing that it did not have.
        """
        if (owner, group) == (self.owner, self.group):
            return self.rights
        rights = _without_mask(self.rights)
        if group != self.group:
            if rights[_GROUP] != rights[_OTHERS]:
                named = rights.get((_NAMED_GROUP, self.group), 0)
                rights[_NAMED_GROUP, self.group] = named | rights[_GROUP]
            rights[_GROUP] = rights.get((_NAMED_GROUP, group), rights[_OTHERS])
        if owner != self.owner and self._owner_needs_an_entry():
            rights.setdefault((_NAMED_USER, self.owner), rights[_OWNER])
        return _with_mask(rights)

    def _owner_needs_an_entry(self) -> bool:
        """Whether the owner would be shut out as a mere user. A member of the group is not."""
        if self.owner == 0:
            return False
        if _MASK in self.rights:
            return True
        if self.rights[_GROUP] == self.rights[_OTHERS]:
            return False
        try:
            account = pwd.getpwuid(self.owner)
        except KeyError:  # known on this node by number only
            return True
        return self.group not in os.getgrouplist(account.pw_name, account.pw_gid)


def _without_mask(rights: _Rights) -> _Rights:
    """Apply an ACL's mask, which bounds every entry but the owner's and the others'."""
    mask = rights.get(_MASK, 7)
    return {
        who: bits if who in (_OWNER, _OTHERS) else bits & mask
        for who, bits in rights.items()
        if who != _MASK
    }


def _with_mask(rights: _Rights) -> _Rights:
    """Add the mask that named entries require, such that it takes nothing away."""
    if rights.keys() == {_OWNER, _GROUP, _OTHERS}:
        return rights
    mask = 0
    for who in rights.keys() - {_OWNER, _OTHERS}:
        mask |= rights[who]
    return rights | {_MASK: mask}


def _mode_of(rights: _Rights, has_acl: bool) -> int:
    """Make the nine bits of a mode. With an ACL, those in the group's place are its mask."""
    middle = rights[_MASK] if has_acl else _without_mask(rights)[_GROUP]
    return rights[_OWNER] << 6 | middle << 3 | rights[_OTHERS]


def _encode(rights: _Rights) -> bytes:
    entries = (_ACL_ENTRY.pack(tag, bits, who) for (tag, who), bits in sorted(rights.items()))
    return _ACL_VERSION + b"".join(entries)


def _read_attribute(path: Path, name: str) -> bytes | None:
    if sys.platform == "linux":
        with suppress(OSError):  # there is none, or the file system has none at all
            return os.getxattr(path, name)
    return None


def _set_xattr(descriptor: int, name: str, value: bytes | None) -> bool:
    """Set an extended attribute or, with None, remove it. Return whether it is now set."""
    if sys.platform == "linux":
        if value is not None:
            with suppress(OSError):
                os.setxattr(descriptor, name, value)
                return True
        with suppress(OSError):
            os.removexattr(descriptor, name)
    return False


def let_owner_write(path: Path) -> None:
    """Let us go on using a file or folder that we have just made, whatever the umask is."""
    with suppress(OSError):
        mode = path.stat().st_mode
        needed = stat.S_IRWXU if stat.S_ISDIR(mode) else stat.S_IRUSR | stat.S_IWUSR
        if mode & needed != needed:
            path.chmod(stat.S_IMODE(mode) | needed)


def refusal(error: OSError) -> str | None:
    """Name the folder or file behind a "Permission denied", and its owner, if that can be told."""
    if sys.platform == "win32" or not isinstance(error.filename, str | os.PathLike):
        return None
    with suppress(OSError):
        if culprit := _culprit(error):
            status = culprit.stat()
            kind = "folder" if stat.S_ISDIR(status.st_mode) else "file"
            owner, group = _owner_and_group(status)
            return (
                f"{error.strerror} by the {kind} {culprit}, which belongs to {owner} "
                f"(group {group}, {stat.filemode(status.st_mode)})"
            )
    return None


def _culprit(error: OSError) -> Path | None:
    path = Path(error.filename).absolute()
    for folder in reversed(path.parents):
        if not _may(folder, os.X_OK):
            return folder
    is_renaming = error.filename2 is not None
    if path.exists() and not is_renaming and not _may(path, os.R_OK):
        return path
    # In a sticky folder, only its owner may replace or delete a file.
    is_sticky = path.parent.stat().st_mode & stat.S_ISVTX
    if not _may(path.parent, os.W_OK) or (is_sticky and is_renaming):
        return path.parent
    if path.exists() and not _may(path, os.W_OK):
        return path
    return None


def _may(path: Path, how: int) -> bool:
    return os.access(path, how, effective_ids=os.access in os.supports_effective_ids)


def _owner_and_group(status: os.stat_result) -> tuple[str, str]:
    """Name the owner and the group. A cluster's node may know them by their numbers only."""
    try:
        owner = pwd.getpwuid(status.st_uid).pw_name
    except KeyError:
        owner = f"user {status.st_uid}"
    try:
        group = grp.getgrgid(status.st_gid).gr_name
    except KeyError:
        group = str(status.st_gid)
    return owner, group
