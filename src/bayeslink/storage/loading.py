"""Reading a result's folder."""

from pathlib import Path

import pandas as pd
from pyarrow import parquet

from bayeslink.chains.store import Posterior
from bayeslink.errors import InputError
from bayeslink.linking.tables import HELD
from bayeslink.posterior.linkage import Linkage
from bayeslink.runtime.files import json_if_any, read_json
from bayeslink.storage.folder import AUDIT, AUDIT_SEEDS, INDEX, SUMMARY, owned_in
from bayeslink.storage.replacing import settle
from bayeslink.storage.upgrade import table_attrs, upgrade
from bayeslink.writing.exact_tables import as_index, from_exact


def load_linkage(folder: Path) -> Linkage:
    settle(folder)
    posterior = Posterior.open(folder / "posterior").in_memory()
    try:
        summary = read_json(folder / SUMMARY)
        names = [name for name in HELD if name != "changes" or name in summary]
        return upgrade(
            Linkage(
                summary=summary,
                posterior=posterior,
                index=as_index(_read(folder / INDEX)) if (folder / INDEX).exists() else None,
                audit=json_if_any(folder / AUDIT, dict) if AUDIT in owned_in(folder) else {},
                audit_seeds=json_if_any(folder / AUDIT_SEEDS, list),
                **{name: _read(folder / f"posterior/{name}.parquet") for name in names},
            )
        )
    except (OSError, ValueError, KeyError) as error:
        raise InputError(
            f"{folder}: the result is incomplete or damaged ({error}). Restore it, or resolve again."
        ) from None


def _read(path: Path) -> pd.DataFrame:
    with path.open("rb") as file:
        table = parquet.read_table(file)
    return from_exact(table, table_attrs(table))
