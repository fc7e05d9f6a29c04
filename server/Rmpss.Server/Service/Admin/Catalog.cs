using Google.Protobuf.WellKnownTypes;
using Rmpss.Protocol;
using Rmpss.Server.Service.Storage;

namespace Rmpss.Server.Service.Admin;

/// <summary>The runs in a store, as one caller may see them.</summary>
internal sealed class Catalog(StoreSource stores, Caller caller) : IRuns
{
    private const int DefaultPageSize = 100,
        LargestPage = 1000;

    /// <summary>What an exported evaluation takes beside its point, counted in numbers.</summary>
    private const int OverheadNumbers = 10;

    private Store Store => stores.Open();

    /// <summary>A run whose summary is damaged still has a name and dates, so that it can be found and deleted.</summary>
    public static V1.Run Describe(StoredRun run)
    {
        var summary = run.Summary ?? new();
        var message = new V1.Run
        {
            RunId = run.Name.RunId,
            Person = run.Name.Person,
            State =
                run.IsInUse ? V1.RunState.Running
                : run.Status != V1.Status.Unspecified ? V1.RunState.Finished
                : run.IsStudy ? V1.RunState.Idle
                : V1.RunState.Interrupted,
            IsStudy = run.IsStudy,
            PendingTrials = summary.Trials?.Pending ?? 0,
            Status = run.Status,
            Method = summary.Method,
            Goal = summary.Goal,
            Width = summary.Width,
            Evaluations = summary.Evaluations,
            FailedEvaluations = summary.FailedEvaluations,
            Seconds = summary.Seconds,
            Objective = summary.Demands?.Objective ?? "",
            CreateTime = run.Created.ToTimestamp(),
            UpdateTime = run.Updated.ToTimestamp(),
        };
        if (summary.Best is { } best)
        {
            (message.BestValue, message.BestIsInfeasible) = (best.Value, best.IsInfeasible);
            if (summary.IsNoisy)
            {
                message.BestValueError = best.ValueError;
            }
        }

        return message;
    }

    public static IEnumerable<string> LabelsOf(V1.Problem problem) => ProblemDecoder.Decode(problem).Space.Labels;

    public Task<V1.ListRunsResponse> List(V1.ListRunsRequest request)
    {
        if (request.PageSize < 0 || Bookmark.Parse(request.PageToken) is not { } after)
        {
            throw new Refusal(
                V1.ErrorReason.MalformedRequest,
                "page_size cannot be negative, and page_token must come from the page before."
            );
        }

        var size = request.PageSize == 0 ? DefaultPageSize : Math.Min(request.PageSize, LargestPage);
        var runs = Store.Newest(caller, size + 1, after);
        return Task.FromResult(
            new V1.ListRunsResponse
            {
                Runs = { runs.Take(size).Select(Describe) },
                NextPageToken = runs.Count > size ? after.Past(runs[..size], caller).ToString() : "",
            }
        );
    }

    public Task<V1.GetRunResponse> Get(RunName name)
    {
        var run = Find(name);
        return Task.FromResult(Overview(run, Store.PageOf(run, 0).Problem));
    }

    public IAsyncEnumerable<V1.ExportRunResponse> Export(RunName name) => Pieces(name).ToAsyncEnumerable();

    public async Task<V1.Run> Cancel(RunName name)
    {
        var run = Find(name);
        await Store.Cancel(run);

        // Its holder finds out at its next heartbeat. Waiting for that lets a delete follow at once.
        while (
            Find(name) is { IsInUse: true, Status: V1.Status.Cancelled } held && held.Epoch == run.Epoch && IsRecent()
        )
        {
            await Task.Delay(StoredRun.Heartbeat / 20);
        }

        return Describe(Find(name));

        bool IsRecent() => DateTimeOffset.UtcNow - run.Updated < StoredRun.Lease;
    }

    public async Task Delete(RunName name)
    {
        if (Find(name) is var run && (run.IsInUse || !await Store.Delete(run)))
        {
            throw run.IsStudy
                ? new(
                    V1.ErrorReason.RunInUse,
                    $"Study {run.Name} has trials under way. End it first, with `rmpss runs cancel`."
                )
                : Refusal.InUse(run.Name);
        }
    }

    /// <summary>With no person, the caller's own. Another's is refused as a missing one is, without a look.</summary>
    public StoredRun Find(RunName name)
    {
        name = name.Person == "" ? name with { Person = caller.Person } : name;
        var mayExist = caller.MaySee(name.Person) && !name.Key.Contains('\0');
        return (mayExist ? Store.Find(name) : null) ?? throw Refusal.NoSuchRun(name);
    }

    private V1.GetRunResponse Overview(StoredRun run, V1.Problem problem)
    {
        var summary = Store.SummaryOf(run);
        return new()
        {
            Run = Describe(run),
            Labels = { LabelsOf(problem) },
            Choices = { PointText.ChoicesOf(problem) },
            BestPoint = { summary.Best?.X ?? [] },
            Curve = { summary.Curve },
            Result = summary.Result,
            OutputNames = { summary.OutputNames },
            BestOutputs = summary.Best?.Outputs,
        };
    }

    private IEnumerable<V1.ExportRunResponse> Pieces(RunName name)
    {
        var run = Find(name);
        var (summary, problem) = (Store.SummaryOf(run), Store.ProblemOf(run));
        yield return new() { Overview = Overview(run, problem), Problem = problem };

        foreach (var table in run.IsStudy ? Store.Studies.AddedTo(run) : [])
        {
            yield return new() { Added = table };
        }

        if (run.IsStudy && Tables.Encode(Store.Studies.SurplusOf(run)) is { } surplus)
        {
            yield return new() { Added = surplus };
        }

        var numbers = summary.Width + summary.OutputNames.Count + OverheadNumbers;
        foreach (var piece in Evaluations(run, summary).Chunk(Wire.PointsPerChunk(numbers)))
        {
            yield return new() { Evaluations = { piece } };
        }
    }

    private IEnumerable<V1.Evaluation> Evaluations(StoredRun run, Summary summary)
    {
        var scorer = summary.NewScorer();
        var best = double.NaN;
        foreach (var stored in StoredEvaluation.AllOf(Store, run, summary))
        {
            var outputs = stored.Outputs ?? Evaluation.NoOutputs;
            var record = scorer.Improves(stored.Value, outputs, best) ? stored.Value : best;
            yield return new()
            {
                Batch = stored.Batch,
                Point = Wire.Pack(stored.Point),
                Value = stored.Value,
                Strategy = stored.Strategy,
                Gain = summary.Sense.Gain(best, record),
                Outputs = { OutputRows.InOrder(summary.OutputNames, outputs) },
            };
            best = record;
        }
    }
}
