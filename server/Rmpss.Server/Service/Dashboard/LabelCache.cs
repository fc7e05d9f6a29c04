using System.Collections.Concurrent;
using Rmpss.Server.Service.Admin;
using Rmpss.Server.Service.Storage;

namespace Rmpss.Server.Service.Dashboard;

/// <summary>The weights' names of runs lately shown, since a problem can be too large to read at every refresh.</summary>
internal sealed class LabelCache(StoreSource stores)
{
    private const int MostLabels = 600_000;

    private readonly ConcurrentDictionary<(bool, long, DateTimeOffset), Label[]> known = [];
    private int count;

    public Label[] Of(StoredRun run)
    {
        if (known.TryGetValue(run.Identity, out var labels))
        {
            return labels;
        }

        labels = Read(run);
        if (Interlocked.Add(ref count, labels.Length) > MostLabels)
        {
            known.Clear();
            count = labels.Length;
        }

        return known[run.Identity] = labels;
    }

    /// <summary>One run that is damaged, or was deleted a moment ago, must not hide the others.</summary>
    private Label[] Read(StoredRun run)
    {
        try
        {
            var problem = stores.Open().PageOf(run, 0).Problem;
            var choices = PointText.ChoicesOf(problem);
            return
            [
                .. Catalog
                    .LabelsOf(problem)
                    .Select((name, k) => new Label(name, choices.GetValueOrDefault(k)?.Options)),
            ];
        }
        catch (Refusal refusal) when (refusal.Reason != V1.ErrorReason.StoreUnavailable)
        {
            return [];
        }
    }
}
