"""Whether someone else could have put a file where it is. Code is loaded only if not."""

import os
import stat
from functools import cache
from pathlib import Path


def why_untrusted(path: Path) -> str | None:
    """Say how another user could change the file or folder, or what its real path leads to.

    Root is trusted. So is a shared folder on the way that is sticky, as /tmp is, since nobody
    can replace another's entry there.
    """
    real = path.resolve()
    for place in (real, *real.parents):
        status = place.stat()
        if status.st_uid not in (os.geteuid(), 0):
            return f"{place} belongs to another user"
        is_sticky = place != real and status.st_mode & stat.S_ISVTX
        if _others_can_write(status) and not is_sticky:
            return f"others can write to {place}"
    return None


def _others_can_write(status: os.stat_result) -> bool:
    by_group = status.st_mode & stat.S_IWGRP and not _is_personal(status.st_gid)
    return bool(by_group or status.st_mode & stat.S_IWOTH)


@cache
def _is_personal(group_id: int) -> bool:
    """Ubuntu gives each user a group of their own, and lets it write to all their files."""
    import grp
    import pwd

    try:
        group, user = grp.getgrgid(group_id), pwd.getpwuid(os.geteuid())
    except KeyError:
        return False
    return group.gr_name == user.pw_name and set(group.gr_mem) <= {user.pw_name}
