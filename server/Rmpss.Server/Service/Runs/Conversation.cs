using System.Diagnostics;
using Rmpss.Server.Service.Storage;
using Rmpss.Server.Service.Watching;

namespace Rmpss.Server.Service.Runs;

/// <summary>The exchange of points for values with one client. It moves messages; the solver decides.</summary>
internal sealed class Conversation
{
    /// <summary>A batch whose last value took this long is on disk before the next one goes out.</summary>
    private static readonly TimeSpan Slow = TimeSpan.FromMilliseconds(200);

    private readonly LiveStream stream;
    private readonly OutputReader reader;
    private readonly Journal? journal;
    private readonly CallWatch watch;
    private long received;
    private TimeSpan lastWait;

    public Conversation(LiveStream stream, OutputReader reader, Journal? journal, CallWatch watch)
    {
        (this.stream, this.reader, this.journal, this.watch) = (stream, reader, journal, watch);
        var earlier = journal?.Saved.Evaluations ?? 0;
        Responder = new(stream, () => journal?.Saved.Evaluations - earlier ?? received);
    }

    public Responder Responder { get; }

    public bool FunctionHasChanged { get; private set; }

    public int OutputCount => reader.Count;

    /// <summary>The chunks under way. Nothing else may be written until they are out.</summary>
    public Task Sending { get; private set; } = Task.CompletedTask;

    /// <summary>Has a stored point evaluated again, and warns if its value differs. Returns a Stop, if one came.</summary>
    public async Task<V1.Stop?> Check(FunctionCheck check, Result soFar, CancellationToken cancellationToken)
    {
        Sending = Responder.SendBatch([check.Chunk], soFar, () => true);
        var request = await Next(FunctionCheck.BatchId, size: 1, missing: 1, cancellationToken);
        await Sending.WaitAsync(cancellationToken);
        if (request.Values is { } values)
        {
            if (
                (
                    reader.Read(values) is [var outputs]
                        ? check.WarningAbout(outputs, reader.OutputBounds!)
                        : check.WarningAbout(values.Values_[0])
                ) is
                { } warning
            )
            {
                FunctionHasChanged = true;
                Responder.Warn(warning);
            }

            await Confirm(values, cancellationToken);
        }

        return request.Stop;
    }

    /// <summary>Sends a batch and tells the solver its values, until it has them all or the client says Stop.</summary>
    public async Task Exchange(
        Solver solver,
        Assignment assignment,
        Result soFar,
        bool mayCompact,
        CancellationToken cancellationToken
    )
    {
        // Reading goes on while chunks are written, or a client that answers each chunk could deadlock with us.
        var (batch, enough) = (assignment.Batch, false);
        Sending = Responder.SendBatch(assignment.Chunks(mayCompact), soFar, () => Volatile.Read(ref enough));
        try
        {
            while (batch.Missing > 0)
            {
                var request = await Next(batch.Id, assignment.Size, batch.Missing, cancellationToken);
                if (request.Stop is { } stop)
                {
                    solver.Stop(stop.OutOfTime);
                    break;
                }

                await Tell(solver, assignment, request.Values);
                await Confirm(request.Values, cancellationToken);
            }
        }
        finally
        {
            Volatile.Write(ref enough, true);
            journal?.Draft.LetGoOfBatch();
        }

        await Sending.WaitAsync(cancellationToken);
        await (journal is not null && lastWait > Slow ? journal.Flush() : Task.CompletedTask);
    }

    /// <summary>A Stop, or values that lie within the batch.</summary>
    private async ValueTask<V1.SolveRequest> Next(long id, int size, int missing, CancellationToken cancellationToken)
    {
        var began = Stopwatch.GetTimestamp();
        var request = await stream.Read(cancellationToken);
        lastWait = Stopwatch.GetElapsedTime(began);
        watch.Waited(lastWait);
        if (request is null)
        {
            throw new Refusal(
                V1.ErrorReason.MissingValues,
                $"The client closed the stream with only {size - missing} of the {size} values of batch {id} sent. To end early, send Stop."
            );
        }

        return request switch
        {
            { Stop: null, Values: null } => throw new Refusal(
                V1.ErrorReason.UnexpectedMessage,
                "After the problem, a message must be Values or Stop."
            ),
            { Values.BatchId: var given } when given != id => throw new Refusal(
                V1.ErrorReason.UnknownBatch,
                $"Values came for batch {given}, but the current batch is {id}."
            ),
            { Values: { FirstIndex: var first, Values_.Count: var count } }
                when count == 0 || first < 0 || count > size - first => throw new Refusal(
                V1.ErrorReason.InvalidValues,
                $"Batch {id} has {Text.Count(size, "point")}, but got {Text.Count(count, "value")} from index {first}."
            ),
            _ => request,
        };
    }

    private async ValueTask Tell(Solver solver, Assignment assignment, V1.Values message)
    {
        var outputs = reader.Read(message);
        double[] values = outputs is null ? [.. message.Values_] : [.. outputs.Select(reader.OutputBounds!.ValueOf)];
        var done = 0;
        while (done < values.Length)
        {
            var (index, count) = assignment.Stretch(message.FirstIndex + done, values.Length - done);
            try
            {
                var began = Stopwatch.GetTimestamp();
                if (outputs is null)
                {
                    solver.Tell(values.AsSpan(done, count), index);
                }
                else
                {
                    solver.TellOutputs(outputs[done..(done + count)], index);
                }

                watch.Solved(Stopwatch.GetElapsedTime(began));
            }
            catch (Exception error) when (error is ArgumentException or InvalidOperationException)
            {
                throw new Refusal(V1.ErrorReason.InvalidValues, error.Message);
            }

            watch.Evaluated(values.AsSpan(done, count));
            (done, received) = (done + count, received + count);
            await (journal?.Record(assignment.Batch, index, count) ?? Task.CompletedTask);
        }
    }

    private async ValueTask Confirm(V1.Values values, CancellationToken cancellationToken)
    {
        if (values.Confirm)
        {
            await (journal?.Flush() ?? Task.CompletedTask);
            await Sending.WaitAsync(cancellationToken);
            if (journal?.IsCancelled == true)
            {
                throw new OperationCanceledException();
            }

            Sending = Responder.SendConfirmation();
            await Sending.WaitAsync(cancellationToken);
        }
    }
}
