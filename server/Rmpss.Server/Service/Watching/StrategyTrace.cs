using System.Diagnostics;
using Rmpss.Running;

namespace Rmpss.Server.Service.Watching;

/// <summary>Which strategies asked for a call's batches, and what each gained, as events for its span.</summary>
internal sealed class StrategyTrace
{
    /// <summary>
    /// OpenTelemetry keeps 128 events of a span. Past this many, each strategy has one more event for all the rest.
    /// </summary>
    private const int MostStretches = 90;

    /// <summary>The difference of two finite values may not be finite, and sums of these must be.</summary>
    private const double LargestGain = 1e290;

    private readonly List<Stretch> stretches = [];
    private DateTimeOffset lastEnd = DateTimeOffset.UtcNow;

    /// <summary>A gain is given as a share of the call's, since telemetry holds none of the function's values.</summary>
    public IEnumerable<ActivityEvent> Events
    {
        get
        {
            var gain = stretches.Sum(stretch => stretch.Gain);
            return stretches.Select(stretch => new ActivityEvent(
                stretch.Strategy,
                stretch.Began,
                new()
                {
                    ["rmpss.first_batch"] = stretch.FirstBatch,
                    ["rmpss.batches"] = stretch.Batches,
                    ["rmpss.evaluations"] = stretch.Evaluations,
                    ["rmpss.gain_share"] = gain > 0 ? stretch.Gain / gain : 0,
                }
            ));
        }
    }

    public void Add(TraceEntry step)
    {
        var open = stretches.Skip(Math.Min(stretches.Count - 1, MostStretches));
        if (open.FirstOrDefault(stretch => stretch.Strategy == step.Strategy) is not { } stretch)
        {
            stretches.Add(stretch = new(step.Strategy, step.Batch, lastEnd));
        }

        stretch.Batches++;
        stretch.Evaluations += step.Evaluations;
        stretch.Gain += Math.Min(step.Gain, LargestGain);
        lastEnd = DateTimeOffset.UtcNow;
    }

    private sealed record Stretch(string Strategy, long FirstBatch, DateTimeOffset Began)
    {
        public long Batches { get; set; }

        public long Evaluations { get; set; }

        public double Gain { get; set; }
    }
}
