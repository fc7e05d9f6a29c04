using Grpc.Core;
using Rmpss.Server.Service.Storage;
using Rmpss.Server.Service.Watching;

namespace Rmpss.Server.Service.Runs;

/// <summary>The <c>Solve</c> call: checks a problem, claims its run and completes it.</summary>
internal sealed class SolverEndpoint(ServerSettings settings, StoreSource stores, Seats seats, Admission admission)
    : V1.SolverService.SolverServiceBase
{
    /// <summary>Setting up a problem of more weights, or a longer message, is a heavy step.</summary>
    private const int MostLightWeights = 1000,
        MostLightBytes = 50_000;

    public override Task Solve(
        IAsyncStreamReader<V1.SolveRequest> requestStream,
        IServerStreamWriter<V1.SolveResponse> responseStream,
        ServerCallContext context
    ) =>
        admission.Serve(
            "rmpss.run",
            context,
            async (watch, share, ending) =>
            {
                await using var stream = new LiveStream(requestStream, responseStream, ending);
                watch.Finished(await Serve(stream, context, watch, share, ending));
            }
        );

    private async Task<Result> Serve(
        LiveStream stream,
        ServerCallContext context,
        CallWatch watch,
        Cores.Share share,
        CancellationToken cancellationToken
    )
    {
        var memory = MemoryBudget.Reservation.Of(context);
        var doorway = new Doorway(context.GetHttpContext().Request.BodyReader, memory);
        var opening = await Opening.Read(stream, doorway, settings.FirstMessageTimeout, cancellationToken);
        using var seat = seats.Take(Caller.Of(context), memory, opening.Session);
        memory.IsUnderWay = opening.IsReconnecting;
        var footprint = new Footprint(opening.Problem, settings, memory);
        if (opening.Session.KeepAlive && settings.KeepAlive is { } interval)
        {
            await stream.KeepAlive(interval);
        }

        var clock = new RunClock();
        var width = opening.Problem.Space.Blocks.Sum(entry => entry.Block.Count);
        var solver = await share.Run(
            () => ValueTask.FromResult(opening.NewSolver(clock)),
            isHeavy: width > MostLightWeights || opening.Message.CalculateSize() > MostLightBytes
        );
        footprint.AllowFor(solver.MostModelled);

        await using var journal =
            opening.Session.RunId == "" && (stores.IsOff || settings.IsEmbedded)
                ? null
                : await new Claim(stores.Open(), Caller.Of(context), opening).Make(clock, cancellationToken);
        if (journal is not null)
        {
            seat.KeepFor(journal.Run);
        }

        memory.IsUnderWay = true;
        footprint.Cover(journal?.Saved.Evaluations ?? 0, journal?.Saved.OutputNames.Count ?? 0);
        watch.Started(opening.Problem.Method, width, journal?.Run.Name, journal?.Saved.Evaluations ?? 0);
        return await new Run(opening, journal, clock, share, watch, footprint).Complete(
            solver,
            reader => new(stream, reader, journal, watch),
            cancellationToken
        );
    }
}
