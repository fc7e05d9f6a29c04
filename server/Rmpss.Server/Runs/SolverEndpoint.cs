using Grpc.Core;
using Rmpss.Server.Storage;
using Rmpss.Server.Watching;

namespace Rmpss.Server.Runs;

/// <summary>The <c>Solve</c> call: checks a problem, claims its run and completes it.</summary>
internal sealed class SolverEndpoint(ServerSettings settings, StoreSource stores, Admission admission)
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
                watch.Finished(await Serve(stream, Caller.Of(context), watch, share, ending));
            }
        );

    private async Task<Result> Serve(
        LiveStream stream,
        Caller caller,
        CallWatch watch,
        Cores.Share share,
        CancellationToken cancellationToken
    )
    {
        var opening = await Opening.Read(stream, settings.FirstMessageTimeout, cancellationToken);
        if (opening.Session.KeepAlive && settings.KeepAlive is { } interval)
        {
            await stream.KeepAlive(interval);
        }

        var clock = new RunClock();
        var width = opening.Problem.Space.Blocks.Sum(entry => (long)entry.Block.Count);
        var solver = await share.Run(
            () => ValueTask.FromResult(opening.NewSolver(clock)),
            isHeavy: width is > MostLightWeights and <= Capacity.Weights
                || opening.Message.CalculateSize() > MostLightBytes
        );
        Footprint.CheckMemory(opening.Problem, settings.MaxRunMegabytes);

        await using var journal =
            opening.Session.RunId == "" && (stores.IsOff || settings.IsEmbedded)
                ? null
                : await new Claim(stores.Open(), caller, opening).Make((int)width, clock, cancellationToken);
        watch.Started(opening.Problem.Method, width, journal?.Run.Name, journal?.Saved.Evaluations ?? 0);
        return await new Run(opening, journal, clock, share, watch, settings.MaxStoredGigabytes).Complete(
            solver,
            reader => new(stream, reader, journal, watch),
            cancellationToken
        );
    }
}
