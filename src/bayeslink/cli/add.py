"""`bayeslink add`."""

from bayeslink.cli import parameters as shared
from bayeslink.cli.resolve import PLACES, fit_and_report, on_a_worker
from bayeslink.errors import InputError
from bayeslink.spec.options import describe

NOT_DESCRIBED = (*PLACES, "folder")


def add(
    folder: shared.Folder,
    out: shared.Out,
    files: shared.Files = None,
    config: shared.ConfigFile = None,
    labels: shared.Labels = None,
    interpretation: shared.Interpretation = None,
    encoding: shared.Encoding = None,
    sheet: shared.Sheet = None,
    date_order: shared.DateOrder = None,
    table: shared.Tables = None,
    query: shared.Query = None,
    format: shared.Format = None,
    write_table: shared.WriteTables = None,
    replace_table: shared.ReplaceTable = False,
    cores: shared.Cores = None,
    cluster: shared.Cluster = None,
    on_worker: shared.OnWorker = False,
) -> None:
    """Cluster a result's records again, with new ones or new labels. Its settings, ids and labels carry over."""
    options = locals().copy()
    given = describe(**{name: value for name, value in options.items() if name not in NOT_DESCRIBED})
    if on_worker:
        return on_a_worker(add, options, given.functions)
    from bayeslink.linking.adding import settings_for_adding
    from bayeslink.resolving import Request
    from bayeslink.storage.loading import load_linkage

    if not (files or labels or config or interpretation):
        raise InputError("There is nothing to add. Name files of records, or pass --labels.")
    stored = load_linkage(folder)
    request = Request(settings_for_adding(stored, given), files or (), (), stored, True, out, cores, cluster)
    fit_and_report(request, out, write_table, replace_table)
