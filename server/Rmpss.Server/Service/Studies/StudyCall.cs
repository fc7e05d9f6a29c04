using Rmpss.Protocol;
using Rmpss.Running;
using Rmpss.Server.Service.Runs;
using Rmpss.Server.Service.Storage;
using Rmpss.Server.Service.Watching;

namespace Rmpss.Server.Service.Studies;

/// <summary>What one call of <c>StudyService</c> can do, given a request that has the right shape.</summary>
internal sealed class StudyCall(
    RunName name,
    Store store,
    StudyCache cache,
    CallWatch watch,
    Cores.Share share,
    CancellationToken cancellationToken
)
{
    private readonly StudyStore studies = store.Studies;

    public async Task<V1.OpenStudyResponse> Open(V1.Problem message, MemoryBudget.Reservation memory)
    {
        var (problem, goal) = (ProblemDecoder.Decode(message), ProblemDecoder.Decode(message.Goal));
        var summary = Summary.Of(problem, goal);
        cache.Reserve(problem, summary, memory);
        var solver = await share.Run(() => ValueTask.FromResult(new StudySolver(problem, goal)), isHeavy: true);
        var whole = ProblemEncoder.Encode(problem, goal);
        summary.Trials = new TrialCounts().Count(problem.Earlier);
        if (studies.Find(name) is null && await studies.Create(name, whole, summary))
        {
            watch.Created(name);
        }
        else
        {
            var study = studies.Get(name);
            Differences.RefuseAny(store, study, whole);
            var budgets = study.Summary!.Budgets.Clone();
            budgets.MergeFrom(summary.Budgets);
            if (!budgets.Equals(study.Summary.Budgets))
            {
                await Change(ledger => ledger.ChangeBudgets(summary.Budgets));
            }
        }

        return new() { Started = Started(message, problem.Space, solver.Start, solver.Warnings) };
    }

    public async Task<V1.OpenStudyResponse> Join()
    {
        var message = store.ProblemOf(studies.Get(name));
        using var visit = await cache.Enter(name, cancellationToken);
        var (space, start) = await visit.Solve(share, replica => (replica.Problem.Space, replica.Solver.Start));
        var started = Started(message, space, start, warnings: []);
        message.Earlier = null;
        return new() { Started = started, Problem = message };
    }

    public async Task<V1.AskTrialsResponse> Ask(Ask ask, ServerSettings settings, CancellationToken stopping)
    {
        using (var visit = await cache.Enter(name, cancellationToken, ask))
        {
            // Others rely on this work too, so it does not end with this call.
            await (
                ask.Answer.Task.IsCompleted
                    ? Task.CompletedTask
                    : new Dealer(visit, share, watch, settings).ServeAll(stopping)
            );
        }

        var trials = await ask.Answer.Task.WaitAsync(cancellationToken);
        watch.Served(trials.Select(trial => trial.Id));
        return new() { Trials = { trials } };
    }

    public async Task<V1.TellTrialsResponse> Tell(V1.TellTrialsRequest request)
    {
        var told = new V1.Values { Values_ = { request.Values }, Outputs = request.Outputs };
        List<string> warnings = [];
        List<double> taken = [];
        await Change(ledger =>
        {
            (warnings, taken) = ([], []);
            var reader = new OutputReader(
                ProblemDecoder.OutputBoundsOf(ledger.Summary.Demands),
                ledger.Summary.OutputNames
            );
            var outputs = reader.Read(told);
            foreach (var (k, id) in request.TrialIds.Index())
            {
                var before = ledger[id];
                var trial = before.With(reader.OutputBounds?.ValueOf(outputs![k]) ?? request.Values[k], outputs?[k]);
                warnings.AddRange(WarningsAbout(before, trial.Row));
                if (!before.IsTold)
                {
                    ledger.Tell(trial);
                    taken.Add(trial.Row.Value);
                }
            }
        });
        watch.Evaluated([.. taken]);
        watch.Served(request.TrialIds);
        return new() { Warnings = { warnings } };
    }

    public async Task ChangeEach(IReadOnlyList<long> ids, Action<Ledger, StoredTrial> change)
    {
        var done = await studies.Change(
            name,
            ledger =>
            {
                ids.ToList().ForEach(id => change(ledger, ledger[id]));
                return ledger;
            }
        );
        watch.Changed(done.Events);
        watch.Served(ids);
    }

    public async Task<V1.AddResultsResponse> Add(V1.Table message, string requestId, ServerSettings settings)
    {
        List<string> warnings;
        using (var visit = await cache.Enter(name, cancellationToken))
        {
            warnings = await visit.Solve(share, replica => replica.Solver.WarningsAbout(Tables.Decode(message)!));
        }

        await Change(
            ledger =>
            {
                ledger.Add(message, requestId);
                Footprint.CheckStored(ledger.Summary.StoredBytes, settings);
            },
            isAlwaysReviewed: true
        );
        return new() { Warnings = { warnings } };
    }

    public V1.ListPendingResponse ListPending() => new() { Trials = { studies.Pending(studies.Get(name)) } };

    public async Task<V1.GetResultResponse> GetResult(long skip)
    {
        var result = await Review();
        var first = (int)Math.Min(skip, result.Evaluated.Count);
        var count = Math.Min(result.Evaluated.Count - first, Wire.PointsPerChunk(result.X.Length + Capacity.Outputs));
        return Endings.PageOf(result, first, count);
    }

    private static IEnumerable<string> WarningsAbout(StoredTrial before, Evaluation row)
    {
        if (before.IsTold && !AreAlike(before.Row, row))
        {
            yield return $"Trial {before.Id} was told {Text.Number(before.Row.Value)} before. That stands, and this result is ignored.";
        }
        else if (before.Place == StoredTrial.Released)
        {
            yield return $"Trial {before.Id} had been released, so its result is kept as one that was added, and counts towards no budget.";
        }

        static bool AreAlike(Evaluation a, Evaluation b) =>
            a.Value.Equals(b.Value) && a.Outputs.ToHashSet().SetEquals(b.Outputs);
    }

    private V1.Started Started(V1.Problem message, Space space, double[] start, IEnumerable<string> warnings) =>
        new()
        {
            BlockSizes = { space.Blocks.Select(entry => entry.Block.Count) },
            Start = { start },
            Warnings = { warnings },
            RunId = name.RunId,
            Features = { Features.SetIn(message) },
        };

    /// <summary>The change is in the journal whether or not there is room for its review, which the next call can make.</summary>
    private async Task Change(Action<Ledger> change, bool isAlwaysReviewed = false)
    {
        var done = await studies.Change(
            name,
            ledger =>
            {
                change(ledger);
                return ledger;
            }
        );
        watch.Changed(done.Events);
        try
        {
            await (isAlwaysReviewed || done.MayHaveEnded ? Review() : Task.CompletedTask);
        }
        catch (Refusal refusal)
        {
            watch.Refused(refusal);
        }
    }

    /// <summary>The result by every row. Lists and pages read only the summary, so what is new goes there.</summary>
    private async Task<Result> Review()
    {
        using var visit = await cache.Enter(name, cancellationToken);
        var (replica, result) = await visit.Solve(share, replica => (replica, replica.Review(isUpToDate: true)));
        if (replica.IsNews(result))
        {
            await studies.Change(
                name,
                ledger =>
                {
                    if (replica.Follows(ledger.Study))
                    {
                        ledger.Adopt(result);
                    }

                    return ledger;
                }
            );
        }

        return result;
    }
}
