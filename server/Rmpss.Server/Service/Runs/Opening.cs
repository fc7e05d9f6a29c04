using Rmpss.Protocol;
using Rmpss.Running;
using Rmpss.Searching;

namespace Rmpss.Server.Service.Runs;

/// <summary>What a client sends before the server first answers.</summary>
internal sealed record Opening(V1.Problem Message, V1.Session Session, List<V1.Unsaved> Unsaved)
{
    private const int MostUnsavedBytes = 256 << 20;

    public Problem Problem { get; } = ProblemDecoder.Decode(Message);

    public Goal Goal { get; } = ProblemDecoder.Decode(Message.Goal);

    public bool IsReconnecting => Session.ReconnectToken != "";

    /// <summary>Under noise one more value would show nothing, and a batch of one would break a set size.</summary>
    public bool AllowsCheck => !IsReconnecting && Problem is { Noise: null, BatchSize: null };

    public static async Task<Opening> Read(
        LiveStream stream,
        Doorway doorway,
        TimeSpan patience,
        CancellationToken cancellationToken
    )
    {
        var first = await Next();
        if (first?.Problem is null)
        {
            throw new Refusal(V1.ErrorReason.UnexpectedMessage, "The first message must be a problem.");
        }

        var opening = new Opening(first.Problem, Checked(first.Session ?? new()), []);
        var bytes = 0L;
        while (opening.Unsaved.Count < opening.Session.UnsavedCount)
        {
            opening.Unsaved.Add(
                (await Next())?.Unsaved
                    ?? throw new Refusal(
                        V1.ErrorReason.UnexpectedMessage,
                        $"{opening.Session.UnsavedCount} Unsaved messages must follow the problem, as unsaved_count says."
                    )
            );

            // Even an empty message takes some memory.
            bytes += 200 + opening.Unsaved[^1].CalculateSize();
            Require.AtMost(bytes, MostUnsavedBytes, $"bytes of unsaved evaluations");
        }

        return opening;

        async Task<V1.SolveRequest?> Next()
        {
            using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
            limit.CancelAfter(patience);
            try
            {
                await doorway.AwaitNext(limit.Token);
                return await stream.Read(limit.Token);
            }
            catch (OperationCanceledException) when (limit.IsCancellationRequested)
            {
                cancellationToken.ThrowIfCancellationRequested();
                throw new Refusal(
                    V1.ErrorReason.TooSlow,
                    $"A call must send its problem within {Text.Number(patience.TotalSeconds)} seconds."
                );
            }
        }
    }

    public Solver NewSolver(TimeProvider clock, PastBudget[]? pastBudgets = null, double[]? start = null)
    {
        var problem = start is null ? Problem : Problem with { Start = start, BlockStarts = null };
        return new(new RunContext(problem, Goal, pastBudgets), clock, Search.For);
    }

    private static V1.Session Checked(V1.Session session)
    {
        RunName.Check(session.RunId);
        Require.That(
            session.ReconnectToken == ""
                ? session.UnsavedCount == 0
                : session is { RunId: not "", UnsavedCount: >= 0 } && Guid.TryParse(session.ReconnectToken, out _),
            $"To reconnect, send the run_id and the reconnect_token from Started. Only then may unsaved_count be set."
        );
        return session;
    }
}
