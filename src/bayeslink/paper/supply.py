"""Which data files are at hand, which are still to be downloaded, and which cannot be had."""

from pathlib import Path

from bayeslink.errors import InputError
from bayeslink.paper.download import is_at_hand
from bayeslink.runtime.files import is_url
from bayeslink.spec import Description


class Supply:
    """It never touches the network: the workflow's `download` rule does, and `note_download` takes its outcome."""

    def __init__(self, mirror: str | None, offline: bool) -> None:
        self.mirror, self.offline = Path(mirror) if mirror else None, offline
        self.downloads: dict[str, Description] = {}
        self.missing: dict[str, str] = {}  # by data set: why, and what to do

    def expects(self, name: str, description: Description) -> bool:
        """Whether the data set is at hand, or may be once a download has been tried."""
        if not description.paths:
            raise InputError(f"config: data set {name!r} needs a `path`.")
        if any(map(is_url, description.paths)) or description.format != "csv":
            raise InputError(
                f"config: data set {name!r}: the workflow reads files and writes CSV. For a database or for "
                "`format`, use `bayeslink resolve`."
            )
        for path in description.paths[1 if description.download else 0 :]:
            if Path(path).exists():
                continue
            if not (description.obtain or description.download):
                raise InputError(f"config: data set {name!r}: there is no file {path}. Correct its `path`.")
            self.missing[name] = (
                f"there is no file {path}. {description.obtain or ''} Save it there and run again."
            )
            return False
        if description.download and not is_at_hand(
            description.download, Path(description.paths[0]), self.mirror
        ):
            if self.offline:
                self._give_up(name, description, "downloads are switched off")
                return False
            self.downloads[name] = description
        return True

    def note_download(self, name: str, outcome: Path) -> None:
        if reason := outcome.read_text(encoding="utf-8"):
            self._give_up(name, self.downloads[name], reason)

    def _give_up(self, name: str, description: Description, reason: str) -> None:
        assert description.download
        self.missing[name] = (
            f"{reason}. Run again with a network, set BAYESLINK_MIRROR to a folder that holds it, "
            f"or save {description.download.url} as {description.paths[0]}."
        )
