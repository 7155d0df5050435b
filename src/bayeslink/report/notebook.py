"""How a result shows itself in a notebook."""

from bayeslink.linking.tables import has_tables
from bayeslink.posterior.linkage import Linkage
from bayeslink.report.pages import render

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
    warnings = [
        *summary["warnings"],
        *["The chains have not converged."] * (not summary["converged"]),
    ]
    return render(
        "notebook.html",
        summary=summary,
        warnings=warnings,
        headings=["Cluster", "Probability", *names],
        rows=rows,
        linked=has_tables(linkage),
    )
