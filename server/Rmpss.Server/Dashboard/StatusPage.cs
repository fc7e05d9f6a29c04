using Rmpss.Protocol;
using Rmpss.Server.Admin;
using Rmpss.Server.Storage;
using Rmpss.Server.Watching;

namespace Rmpss.Server.Dashboard;

/// <summary>The runs in the journal, so that any replica shows them all.</summary>
internal sealed class StatusPage(StoreSource stores)
{
    private const int RunsPerPage = 30,
        WeightsShown = 8,
        OutputsShown = 8;

    /// <summary>Those of the runs last shown, since a problem can be too large to read at every refresh.</summary>
    private Dictionary<long, string[]> labels = [];

    public string Render(Caller caller, Bookmark after) =>
        Html.Of(
                $"""
                <!doctype html>
                <html lang="en">
                <meta charset="utf-8">
                <meta name="viewport" content="width=device-width, initial-scale=1">
                <title>rmpss runs</title>
                <link rel="icon" href="data:,">
                <link rel="stylesheet" href="status.css">
                <script src="status.js" defer></script>
                <header><h1>rmpss runs</h1><p id="link" role="status"></p></header>
                <main>{Runs(caller, after)}</main>
                </html>
                """
            )
            .ToString();

    private static Html Card(StoredRun stored, string[] names)
    {
        var (run, summary) = (Catalog.Describe(stored), stored.Summary ?? new());
        var failed = run.FailedEvaluations > 0 ? $", {run.FailedEvaluations:N0} failed" : "";
        var kind =
            run.BestIsInfeasible ? "Nearest"
            : summary.IsNoisy ? "Estimated"
            : run.Goal == V1.Goal.Maximize ? "Highest"
            : "Lowest";
        var error = run.HasBestValueError
            ? Html.Of($"""<dt>Standard error<dd class="error">{RunText.ErrorOf(run)}""")
            : Html.Empty;
        var frontier = RunText.FrontierOf(summary.Result) is { } size ? Html.Of($"<dt>Frontier<dd>{size}") : Html.Empty;
        var verdict = run is { State: V1.RunState.Finished, Status: V1.Status.Infeasible } ? " infeasible" : "";
        return Html.Of(
            $"""
            <article>
            <section>
            <h2>{Printable.Of(run.RunId)}</h2>
            <p><span class="state {Instruments.Label(run.State)}{verdict}">{RunText.StateOf(run)}</span></p>
            <dl>
            <dt>{kind} value<dd class="best">{RunText.BestOf(run)}
            {error}{Outputs(summary)}{frontier}
            <dt>Evaluations<dd class="evaluations">{run.Evaluations:N0}{failed}
            <dt>Method<dd>{run.Method}
            <dt>Time<dd>{Duration(run.Seconds)}
            <dt>Updated<dd>{RunText.TimeOf(run.UpdateTime)}
            </dl>
            </section>
            {ConvergencePlot.Of(summary)}
            {Weights(summary.Best?.X ?? [], names)}
            </article>
            """
        );
    }

    /// <summary>Those that the problem mentions, at the best point.</summary>
    private static Html Outputs(Summary summary)
    {
        var outputs = OutputRows.Decode(summary.Best?.Outputs);
        return Html.Join(
            from name in ProblemDecoder.DemandsOf(summary.Demands)?.Names.Take(OutputsShown) ?? []
            where outputs.ContainsKey(name)
            select Html.Of($"""<dt class="output">{Printable.Of(name)}<dd>{Text.Number(outputs[name], 6)}""")
        );
    }

    private static Html Weights(double[] point, string[] names)
    {
        var largest = names.Zip(point).OrderByDescending(weight => Math.Abs(weight.Second)).Take(WeightsShown).ToList();
        var rows = largest.Select(weight =>
            Html.Of(
                $"""
                <tr><th scope="row">{Printable.Of(weight.First)}<td>{Text.Number(weight.Second, 4)}
                <td><meter max="{Math.Abs(largest[0].Second)}" value="{Math.Abs(weight.Second)}"></meter>
                """
            )
        );
        var caption =
            point.Length > WeightsShown
                ? $"Best weights, the largest {WeightsShown} of {point.Length:N0}"
                : "Best weights";
        return largest.Count == 0
            ? Html.Empty
            : Html.Of($"<table><caption>{caption}</caption>{Html.Join(rows)}</table>");
    }

    private static string Duration(double seconds) =>
        seconds switch
        {
            < 120 => $"{seconds:F1} s",
            < 7200 => $"{seconds / 60:F0} min",
            _ => $"{seconds / 3600:F1} h",
        };

    private Html Runs(Caller caller, Bookmark after)
    {
        try
        {
            var store = stores.Open();
            var found = store.Newest(caller, RunsPerPage + 1, after);

            // A week-long run would otherwise sink below every short one that began after it.
            var running = after == Bookmark.Start ? store.InUse(caller, RunsPerPage) : [];
            var runs = running.UnionBy(found.Take(RunsPerPage), run => run.Id).ToList();
            var known = labels = runs.ToDictionary(
                run => run.Id,
                run => labels.GetValueOrDefault(run.Id) ?? LabelsOf(store, run)
            );
            var older =
                found.Count > RunsPerPage
                    ? Html.Of($"""<a href="?before={Uri.EscapeDataString(Bookmark.At(found[^2], caller).ToString())}">Older runs</a>""")
                    : Html.Empty;
            return runs.Count == 0
                ? Html.Of($"""<p class="notice">No runs yet.</p>""")
                : Html.Join([.. runs.Select(run => Card(run, known[run.Id])), older]);
        }
        catch (Refusal refusal)
        {
            return Html.Of($"""<p class="notice">{refusal.Message}</p>""");
        }
    }

    /// <summary>One run that is damaged, or was deleted a moment ago, must not hide the others.</summary>
    private static string[] LabelsOf(Store store, StoredRun run)
    {
        try
        {
            return [.. Catalog.LabelsOf(store.PageOf(run, 0).Problem)];
        }
        catch (Refusal refusal) when (refusal.Reason != V1.ErrorReason.StoreUnavailable)
        {
            return [];
        }
    }
}
