using Rmpss.Protocol;
using Rmpss.Server.Service.Storage;

namespace Rmpss.Server.Service.Runs;

/// <summary>Writes a call's responses, in pieces that stay under every client's message limit.</summary>
/// <param name="stream">The call's stream.</param>
/// <param name="saved">How many of the call's values the client need keep no longer.</param>
internal sealed class Responder(LiveStream stream, Func<long> saved)
{
    private readonly List<string> warnings = [];
    private int improvementsSent;

    /// <summary>The warning goes with the next message.</summary>
    public void Warn(string warning) => warnings.Add(warning);

    public Task SendStarted(Opening opening, Result beginning, Journal? journal) =>
        Send(
            new()
            {
                Started = new()
                {
                    BlockSizes = { opening.Problem.Space.Blocks.Select(entry => entry.Block.Count) },
                    Start = { beginning.X },
                    Warnings = { beginning.Warnings },
                    RunId = journal?.Run.Name.RunId ?? "",
                    ReconnectToken = journal?.Run.Owner ?? "",
                    SecondsUsed = journal?.Saved.Seconds ?? 0,
                    Features = { Features.SetIn(opening.Message) },
                },
            }
        );

    public async Task SendStored(Journal journal, CancellationToken cancellationToken)
    {
        var width = journal.Saved.Width;
        var kept = journal.Evaluations.Take(Capacity.EvaluationsKept(width));
        foreach (var piece in kept.Chunk(Wire.PointsPerChunk(width + 1 + journal.Saved.OutputNames.Count)))
        {
            var points = new double[piece.Length * width];
            foreach (var (k, stored) in piece.Index())
            {
                stored.Chunk.CopyTo(stored.Offset, points.AsSpan(k * width, width));
            }

            var message = new V1.Stored
            {
                Points = Wire.Pack(points),
                Values = { piece.Select(stored => stored.Value) },
                Outputs = OutputRows.Encode([.. piece.Select(stored => stored.Outputs ?? Evaluation.NoOutputs)]),
            };
            await Send(new() { Stored = message }).WaitAsync(cancellationToken);
        }
    }

    /// <summary>Chunks are made as the client takes them, and no more once <paramref name="enough"/> says so.</summary>
    public async Task SendBatch(IEnumerable<V1.Batch> chunks, Result soFar, Func<bool> enough)
    {
        var progress = await SendEarlyProgress(soFar);
        foreach (var chunk in chunks)
        {
            await Send(new() { Batch = chunk, Progress = chunk.FirstIndex == 0 ? progress : null });
            if (enough())
            {
                break;
            }
        }
    }

    public Task SendConfirmation() => Send(new() { Confirmation = new() });

    public async Task SendResult(Result result) =>
        await Send(new() { Progress = await SendEarlyProgress(result, isFinal: true), Result = result.Ending() });

    /// <summary>Whether there is an answer, and the last improvement does not say all that there is to say of it.</summary>
    private static bool IsApartFromHistory(Result soFar) =>
        !double.IsNaN(soFar.Value)
        && (
            soFar.History is not [.., var last]
            || last.Value != soFar.Value
            || soFar.ValueError != 0
            || last.X?.AsSpan().SequenceEqual(soFar.X) == false
        );

    private Task Send(V1.SolveResponse response)
    {
        response.Saved = saved();
        response.Warnings.AddRange(warnings);
        warnings.Clear();
        return stream.Write(response);
    }

    /// <summary>Sends as much of the news as will not fit in one message, and returns the rest.</summary>
    private async ValueTask<V1.Progress> SendEarlyProgress(Result soFar, bool isFinal = false)
    {
        var (history, perMessage) = (soFar.History, Wire.PointsPerChunk(soFar.X.Length + 4));
        while (true)
        {
            var progress = new V1.Progress { Evaluations = soFar.Evaluations, Batches = soFar.Batches };
            while (improvementsSent < history.Count && progress.Improvements.Count < perMessage)
            {
                var (evaluation, value, point) = history[improvementsSent++];
                progress.Improvements.Add(
                    new V1.Improvement
                    {
                        Evaluation = evaluation,
                        Value = value,
                        Point = Wire.Pack(point),
                    }
                );
            }

            // A frontier leaves the result no room for improvements.
            if (
                improvementsSent == history.Count
                && !(isFinal && soFar.Front.Count > 0 && progress.Improvements.Count > 0)
            )
            {
                if (
                    soFar.Outputs.Count > 0 && !double.IsNaN(soFar.Value)
                    || !isFinal && (IsApartFromHistory(soFar) || progress.Improvements is [.., { Point.IsEmpty: true }])
                )
                {
                    (progress.BestPoint, progress.BestValue) = (Wire.Pack(soFar.X), soFar.Value);
                    (progress.BestValueError, progress.BestIsInfeasible) = (soFar.ValueError, !soFar.IsFeasible);
                    progress.BestOutputs = OutputRows.Encode(soFar.Outputs);
                }

                return progress;
            }

            await Send(new() { Progress = progress });
        }
    }
}
