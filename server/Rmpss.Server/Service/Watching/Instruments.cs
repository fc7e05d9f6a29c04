using System.Diagnostics;
using System.Diagnostics.Metrics;

namespace Rmpss.Server.Service.Watching;

/// <summary>The server's metrics. Labels come from fixed sets, never from what a user wrote.</summary>
internal sealed class Instruments : IDisposable
{
    public const string Name = "Rmpss";

    private readonly Meter meter = new(Name);
    private readonly Counter<long> refusals;
    private readonly Counter<long> endings;
    private readonly Counter<long> trials;

    public Instruments()
    {
        Active = meter.CreateUpDownCounter<long>("rmpss.runs.active", "{run}", "Runs that a client has now.");
        endings = meter.CreateCounter<long>("rmpss.runs.ended", "{run}", "Runs that a client left, by status.");
        refusals = meter.CreateCounter<long>("rmpss.refusals", "{call}", "Calls that failed, by reason.");
        Evaluations = meter.CreateCounter<long>("rmpss.evaluations", "{point}", "Values received.");
        Failures = meter.CreateCounter<long>("rmpss.failed_points", "{point}", "Values that were NaN or infinite.");
        Suggestions = meter.CreateCounter<long>("rmpss.suggestions", "{point}", "Points that Suggest gave.");
        trials = meter.CreateCounter<long>("rmpss.trials", "{trial}", "What happened to trials of studies, by event.");
        SolverTime = meter.CreateCounter<double>("rmpss.solver.time", "s", "Time spent in the solver.");
        WaitingTime = meter.CreateCounter<double>("rmpss.client_wait.time", "s", "Time spent waiting for values.");
        meter.CreateObservableGauge("rmpss.memory", () => Environment.WorkingSet, "By", "Resident memory.");
    }

    public ActivitySource Spans { get; } = new(Name);

    public UpDownCounter<long> Active { get; }

    public Counter<long> Evaluations { get; }

    public Counter<long> Failures { get; }

    public Counter<long> Suggestions { get; }

    public Counter<double> SolverTime { get; }

    public Counter<double> WaitingTime { get; }

    public void Refused(V1.ErrorReason reason, int count = 1) =>
        refusals.Add(count, [new("reason", SnakeCase.Of(reason))]);

    public void WatchMemory(Func<long> reserved, double limit)
    {
        meter.CreateObservableGauge("rmpss.memory.reserved", reserved, "By", "Memory that calls have reserved.");
        meter.CreateObservableGauge("rmpss.memory.limit", () => limit, "By", "The most that they may reserve.");
    }

    public void Count(TrialEvent what, int count) => trials.Add(count, [new("event", SnakeCase.Of(what))]);

    public void Ended(string status) => endings.Add(1, [new("status", status)]);

    /// <summary>An alert on a counter's increase misses its first count unless the series begins at zero.</summary>
    public void BeginAtZero()
    {
        Active.Add(0);
        Evaluations.Add(0);
        Failures.Add(0);
        Suggestions.Add(0);
        SolverTime.Add(0);
        WaitingTime.Add(0);
        Array.ForEach(Enum.GetValues<TrialEvent>(), what => Count(what, 0));
        foreach (var reason in Enum.GetValues<V1.ErrorReason>().Skip(1))
        {
            Refused(reason, count: 0);
        }
    }

    public void Dispose()
    {
        meter.Dispose();
        Spans.Dispose();
    }
}
