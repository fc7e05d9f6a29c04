using System.Diagnostics;
using Grpc.Core;

namespace Rmpss.Server.Service.Watching;

/// <summary>One call's span, metrics and log lines.</summary>
internal sealed class CallWatch : IDisposable
{
    private static long callsBegun;

    private readonly long call = Interlocked.Increment(ref callsBegun);
    private readonly Instruments instruments;
    private readonly ILogger logger;
    private readonly Activity? span;
    private StrategyTrace? trace;
    private TimeSpan solving,
        waiting;
    private long evaluations,
        failures;
    private bool hasStarted;
    private string status = "interrupted";

    public CallWatch(Instruments instruments, ILogger logger, string spanName, Metadata headers)
    {
        (this.instruments, this.logger) = (instruments, logger);
        ActivityContext.TryParse(headers.GetValue("traceparent"), headers.GetValue("tracestate"), true, out var caller);

        // The web server's own activity is never exported, so it must not become the parent.
        Activity.Current = null;
        span = instruments.Spans.StartActivity(spanName, ActivityKind.Server, caller);
    }

    public void Started(Method method, long width, RunName? run, long stored)
    {
        hasStarted = true;
        instruments.Active.Add(1);
        Concerns(run);
        span?.SetTag("rmpss.method", method.Name).SetTag("rmpss.width", width);
        var name = run?.ToString() ?? "(not stored)";
        Log.Started(logger, call, name, stored);
    }

    public void Concerns(RunName? run) =>
        span?.SetTag("rmpss.run_id", run?.RunId).SetTag("rmpss.person", run?.Person is "" ? null : run?.Person);

    public void Created(RunName study)
    {
        var name = study.ToString();
        Log.StudyCreated(logger, call, name);
    }

    /// <summary>Counts what a change to a study did, once that is in the journal.</summary>
    public void Changed(IEnumerable<TrialEvent> events)
    {
        foreach (var (what, count) in events.CountBy(what => what))
        {
            instruments.Count(what, count);
        }
    }

    public void Served(IEnumerable<long> trialIds) =>
        span
            ?.SetTag("rmpss.trial_ids", string.Join(',', trialIds))
            .SetTag("rmpss.solver_seconds", solving.TotalSeconds);

    /// <summary>Traces the batches that the solver completes from now on.</summary>
    public void Follow(Solver solver)
    {
        if (span?.IsAllDataRequested == true)
        {
            solver.Stepped += (trace = new()).Add;
        }
    }

    public void Evaluated(ReadOnlySpan<double> values)
    {
        var failed = 0;
        foreach (var value in values)
        {
            failed += double.IsFinite(value) ? 0 : 1;
        }

        (evaluations, failures) = (evaluations + values.Length, failures + failed);
        instruments.Evaluations.Add(values.Length);
        instruments.Failures.Add(failed);
    }

    public void Solved(TimeSpan time)
    {
        solving += time;
        instruments.SolverTime.Add(time.TotalSeconds);
    }

    public void Waited(TimeSpan time)
    {
        waiting += time;
        instruments.WaitingTime.Add(time.TotalSeconds);
    }

    public void Finished(Result result)
    {
        status = SnakeCase.Of(result.Status);
        Log.Finished(logger, call, result.Status, result.Evaluations);
    }

    public void Suggested(Plan plan, int width)
    {
        instruments.Suggestions.Add(plan.Points.Count);
        span?.SetTag("rmpss.width", width)
            .SetTag("rmpss.earlier_rows", plan.Measured.Count)
            .SetTag("rmpss.suggestions", plan.Points.Count)
            .SetTag("rmpss.solver_seconds", solving.TotalSeconds);
        Log.Suggested(logger, call, plan.Points.Count, plan.Measured.Count);
    }

    public void Refused(Refusal refusal)
    {
        instruments.Refused(refusal.Reason);

        // The message may quote the user's numbers, so only the store's own is passed on.
        span?.SetStatus(ActivityStatusCode.Error, SnakeCase.Of(refusal.Reason));
        Log.Refused(logger, call, refusal.Reason);
        if (refusal.IsOfTheStore)
        {
            Log.StoreFailed(logger, refusal.Message);
        }
    }

    public void Abandoned() => Log.Abandoned(logger, call);

    public void Dispose()
    {
        if (hasStarted)
        {
            instruments.Active.Add(-1);
            instruments.Ended(status);
            span?.SetTag("rmpss.status", status)
                .SetTag("rmpss.evaluations", evaluations)
                .SetTag("rmpss.failed_points", failures)
                .SetTag("rmpss.solver_seconds", solving.TotalSeconds)
                .SetTag("rmpss.client_wait_seconds", waiting.TotalSeconds);
        }

        foreach (var stretch in trace?.Events ?? [])
        {
            span!.AddEvent(stretch);
        }

        span?.Dispose();
    }
}
