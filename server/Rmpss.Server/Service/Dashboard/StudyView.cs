using Microsoft.Extensions.Logging.Abstractions;
using Rmpss.Protocol;
using Rmpss.Server.Markup;
using Rmpss.Server.Service.Runs;
using Rmpss.Server.Service.Storage;
using Rmpss.Server.Service.Studies;
using Rmpss.Server.Service.Watching;

namespace Rmpss.Server.Service.Dashboard;

/// <summary>What only a study's page has: the trials under way, and which coordinates matter.</summary>
internal sealed class StudyView(
    StoreSource stores,
    StudyCache cache,
    LabelCache labels,
    Cores cores,
    Instruments instruments
)
{
    private const int TrialsShown = 50,
        CoordinatesShown = 20,
        WeightsPerTrial = 3;

    public async Task<Html> Of(StoredRun study, CancellationToken cancellationToken)
    {
        try
        {
            var pending = Pending(stores.Open().Studies.Pending(study), labels.Of(study));
            using var watch = new CallWatch(instruments, NullLogger.Instance, "rmpss.study.page", []);
            using var visit = await cache.Enter(study.Name, cancellationToken);
            var shares = await visit.Solve(
                cores.For(watch, cancellationToken),
                replica => replica.Solver.Importances()
            );
            return Html.Of($"<article>{pending}{Importance(shares)}</article>");
        }
        catch (Refusal refusal)
        {
            return Html.Of($"<article>{Frame.Notice(refusal.Message)}</article>");
        }
    }

    /// <summary>The oldest first, since those are the ones that may be stuck.</summary>
    private static Html Pending(List<V1.Trial> trials, Label[] labels)
    {
        var rows = trials
            .OrderByDescending(trial => trial.Age)
            .Take(TrialsShown)
            .Select(trial =>
                Html.Of(
                    $"""<tr><th scope="row">{trial.Id}<td>{RunCard.Duration(trial.Age)}<td colspan="4">{Largest(trial, labels)}"""
                )
            );
        var caption =
            "Trials under way" + (trials.Count > TrialsShown ? $", the oldest {TrialsShown} of {trials.Count:N0}" : "");
        return trials is []
            ? Frame.Notice("No trial is under way.")
            : Html.Of(
                $"""
                <table class="trials"><caption>{caption}</caption>
                <thead><tr><th>Trial<th>Age<th colspan="4">Largest weights</thead>
                {Html.Join(rows)}
                </table>
                """
            );
    }

    private static string Largest(V1.Trial trial, Label[] labels) =>
        string.Join(
            ", ",
            RunCard
                .Largest(labels, [.. Wire.Unpack(trial.Point)], WeightsPerTrial)
                .Select(weight => $"{Printable.Of(weight.Label.Name)}\u00a0{weight.Label.TextOf(weight.X, 3)}")
        );

    private static Html Importance(IReadOnlyDictionary<string, double> shares)
    {
        var rows = shares
            .OrderByDescending(entry => entry.Value)
            .Take(CoordinatesShown)
            .Select(entry =>
                Html.Of(
                    $"""
                    <tr><th scope="row">{Printable.Of(entry.Key)}<td>{100 * entry.Value:0.#}%
                    <td><meter max="{shares.Values.Max()}" value="{entry.Value}"></meter>
                    """
                )
            );
        return shares.Count == 0
            ? Html.Empty
            : Html.Of(
                $"""<table class="importance"><caption>Importance: the share of the value's variation, by the model</caption>{Html.Join(rows)}</table>"""
            );
    }
}
