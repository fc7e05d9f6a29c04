using Rmpss.Server.Markup;
using Rmpss.Server.Service.Storage;

namespace Rmpss.Server.Service.Dashboard;

/// <summary>The runs in the journal, so that any replica shows them all.</summary>
internal sealed class StatusPage(StoreSource stores, LabelCache labels)
{
    private const int RunsPerPage = 30,
        WeightsShown = 8;

    public Html Render(Caller caller, Bookmark after) =>
        Frame.Of("rmpss runs", Html.Of($"rmpss runs"), Runs(caller, after));

    private Html Runs(Caller caller, Bookmark after)
    {
        try
        {
            var store = stores.Open();
            var found = store.Newest(caller, RunsPerPage + 1, after);

            // A week-long run would otherwise sink below every short one that began after it.
            var running = after == Bookmark.Start ? store.InUse(caller, RunsPerPage) : [];
            var runs = running.UnionBy(found.Take(RunsPerPage), run => run.Identity).ToList();
            var older = found.Count > RunsPerPage ? LinkToOlder(after.Past(found[..^1], caller)) : Html.Empty;
            return runs.Count == 0 ? Frame.Notice("No runs yet.") : Html.Join([.. runs.Select(Card), older]);
        }
        catch (Refusal refusal)
        {
            return Frame.Notice(refusal.Message);
        }
    }

    private static Html LinkToOlder(Bookmark place) =>
        Html.Of($"""<a href="?before={Uri.EscapeDataString(place.ToString())}">Older runs</a>""");

    private Html Card(StoredRun run)
    {
        var summary = run.Summary ?? new();
        var link = Html.Of($"""<a href="{Frame.AddressOf("run", run.Name)}">{Printable.Of(run.Name.RunId)}</a>""");
        return Html.Of(
            $"""
            <article>
            {RunCard.Facts(run, link)}
            {ConvergencePlot.Of(summary)}
            {RunCard.Weights(summary, labels.Of(run), WeightsShown)}
            </article>
            """
        );
    }
}
