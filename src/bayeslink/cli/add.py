"""`bayeslink add`."""

from bayeslink.cli import parameters as shared
from bayeslink.cli.resolve import fit_and_report
from bayeslink.spec.options import describe

NOT_DESCRIBED = ("folder", "files", "out", "cores", "cluster", "write_table", "replace_table")


def add(
    folder: shared.Folder,
    files: shared.NewFiles,
    out: shared.Out,
    config: shared.ConfigFile = None,
    labels: shared.Labels = None,
    interpretation: shared.Interpretation = None,
    encoding: shared.Encoding = None,
    sheet: shared.Sheet = None,
    date_order: shared.DateOrder = None,
    table: shared.Tables = None,
    query: shared.Query = None,
    format: shared.Format = None,
    write_table: shared.WriteTable = None,
    replace_table: shared.ReplaceTable = False,
    cores: shared.Cores = None,
    cluster: shared.Cluster = None,
) -> None:
    """Cluster a result's records together with new ones. Its settings, cluster ids and labels carry over."""
    given = describe(**{name: value for name, value in locals().items() if name not in NOT_DESCRIBED})
    from bayeslink.linking.adding import settings_for_adding
    from bayeslink.resolving import Request
    from bayeslink.storage.loading import load_linkage

    stored = load_linkage(folder)
    request = Request(settings_for_adding(stored, given), files, (), stored, True, out, cores, cluster)
    fit_and_report(request, out, write_table, replace_table)
