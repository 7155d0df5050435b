"""How a result shows itself in a notebook."""

from bayeslink.linking.tables import tables_of
from bayeslink.posterior.linkage import Linkage
from bayeslink.report.pages import render
from bayeslink.report.verdict import verdict_on

ROWS, COLUMNS, CHARACTERS = 10, 8, 40


def notebook_view(linkage: Linkage) -> str:
    summary, names = linkage.summary, linkage.compared[:COLUMNS]
    clusters = linkage.clusters[["cluster_id", "cluster_probability"]]
    shown = clusters[clusters.cluster_id.duplicated(keep=False)].nsmallest(100 * ROWS, "cluster_probability")
    shown = (
        shown.sort_values(["cluster_probability", "cluster_id"]).groupby("cluster_id").head(ROWS // 2)[:ROWS]
    )
    text = linkage.table.text[names].loc[shown.index]
    rows = [
        [cluster, f"{probability:.2f}", *(cell[:CHARACTERS] for cell in cells)]
        for cluster, probability, cells in zip(shown.cluster_id, shown.cluster_probability, text.to_numpy())
    ]
    return render(
        "notebook.html",
        summary=summary,
        verdict=verdict_on(linkage),
        headings=["Cluster", "Probability", *names],
        rows=rows,
        tables=tables_of(linkage),
    )
