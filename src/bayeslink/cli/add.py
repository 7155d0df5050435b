"""`bayeslink add`."""

from bayeslink.cli.parameters import (
    Cluster,
    ConfigFile,
    Cores,
    DateOrder,
    Encoding,
    Folder,
    Format,
    Interpretation,
    Labels,
    NewFiles,
    Out,
    Query,
    ReplaceTable,
    Sheet,
    Tables,
    WriteTable,
)
from bayeslink.cli.resolve import fit_and_report

NOT_PASSED_ON = ("folder", "files", "write_table", "replace_table")


def add(
    folder: Folder,
    files: NewFiles,
    out: Out,
    config: ConfigFile = None,
    labels: Labels = None,
    interpretation: Interpretation = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    date_order: DateOrder = None,
    table: Tables = None,
    query: Query = None,
    format: Format = None,
    write_table: WriteTable = None,
    replace_table: ReplaceTable = False,
    cores: Cores = None,
    cluster: Cluster = None,
) -> None:
    """Cluster a result's records together with new ones. Its settings, cluster ids and labels carry over."""
    options = {name: value for name, value in locals().items() if name not in NOT_PASSED_ON}
    from bayeslink.result import load

    fit_and_report(lambda: load(folder).add(files, **options), files, out, write_table, replace_table)
