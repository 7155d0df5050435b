"""Fetching a public data set: from a mirror if there is one, else from its pinned source."""

import hashlib
import http.client
import socket
import time
import urllib.error
import urllib.request
from pathlib import Path

from bayeslink.errors import InputError
from bayeslink.spec import Download
from bayeslink.writing.files import atomic

ATTEMPTS = 3
PAUSE_SECONDS, TIMEOUT_SECONDS = 1.0, 15


class Unavailable(Exception):
    """The file cannot be had just now. That is no fault of the input."""


def fetch(download: Download, target: Path, mirror: Path | None, offline: bool = False) -> None:
    """Make sure that `target` exists and has the right checksum."""
    if target.exists():
        _verify(target.read_bytes(), download, str(target))
        return
    mirrored = mirror / (download.mirror_path or target.name) if mirror else None
    if mirrored and mirrored.exists():
        content = _verify(mirrored.read_bytes(), download, str(mirrored))
    elif offline:
        raise Unavailable("downloads are switched off")
    else:
        content = _request(download.url)
        if hashlib.sha256(content).hexdigest() != download.sha256:
            page = content.lstrip().lower().startswith((b"<!doctype html", b"<html"))
            cause = (
                "a web page, perhaps from a proxy or a login" if page else "a file with the wrong checksum"
            )
            raise Unavailable(f"the download gave {cause}")
    with atomic(target) as scratch:
        scratch.write_bytes(content)


def _request(url: str) -> bytes:
    """A refusal, an unknown host and a stalled connection are not tried again."""
    for attempt in range(ATTEMPTS):
        time.sleep(PAUSE_SECONDS * attempt**2)
        try:
            with urllib.request.urlopen(url, timeout=TIMEOUT_SECONDS) as response:
                return bytes(response.read())
        except (OSError, http.client.HTTPException) as error:
            failure = f"the download failed: {error}"
            refused = isinstance(error, urllib.error.HTTPError) and error.code < 500 and error.code != 429
            if refused or isinstance(getattr(error, "reason", error), socket.gaierror | TimeoutError):
                break
    raise Unavailable(failure)


def _verify(content: bytes, download: Download, origin: str) -> bytes:
    found = hashlib.sha256(content).hexdigest()
    if found != download.sha256:
        raise InputError(
            f"{origin}: wrong checksum. Its SHA-256 is {found}, and the config expects {download.sha256}. "
            "Delete or replace the file, or correct download.sha256."
        )
    return content
