"""Fetching a public data set: from a mirror if there is one, else from its pinned source."""

import shutil
from pathlib import Path

import pooch

from bayeslink.errors import InputError
from bayeslink.runtime.files import atomic
from bayeslink.spec import Download


def is_at_hand(download: Download, target: Path, mirror: Path | None) -> bool:
    """Whether `target` exists, once it has been copied from the mirror if that has it."""
    found = target if target.exists() or not mirror else mirror / (download.mirror_path or target.name)
    if found.exists() and (checksum := pooch.file_hash(str(found))) != download.sha256:
        raise InputError(
            f"{found}: wrong checksum. Its SHA-256 is {checksum}, and the config expects {download.sha256}. "
            "Delete or replace the file, or correct download.sha256."
        )
    if found.exists() and found != target:
        with atomic(target) as scratch:
            shutil.copyfile(found, scratch)
    return target.exists()


def try_download(download: Download, target: Path) -> str:
    """Why there is no file, if there is none. That is no failure, which would stop the other jobs."""
    files, urls = {target.name: download.sha256}, {target.name: download.url}
    try:
        pooch.create(target.parent, "", registry=files, urls=urls, retry_if_failed=2).fetch(target.name)
    except OSError as error:
        return f"the download failed: {error}"
    except ValueError:
        return "the download has the wrong checksum, as the page of a proxy or a login would"
    return ""
