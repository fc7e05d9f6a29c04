using Grpc.Core;
using Rmpss.Protocol;
using Rmpss.Server.Storage;
using Rmpss.Server.Watching;

namespace Rmpss.Server.Runs;

/// <summary>The <c>Solve</c> call: admits a run, and turns each way in which it can fail into a status.</summary>
internal sealed class SolverEndpoint(
    ServerSettings settings,
    StoreSource stores,
    Cores cores,
    Instruments instruments,
    ILogger<SolverEndpoint> logger,
    IHostApplicationLifetime lifetime
) : V1.SolverService.SolverServiceBase
{
    /// <summary>Setting up a problem of more weights, or a longer message, is a heavy step.</summary>
    private const int MostLightWeights = 1000,
        MostLightBytes = 50_000;

    private int callsOpen;

    public override async Task Solve(
        IAsyncStreamReader<V1.SolveRequest> requestStream,
        IServerStreamWriter<V1.SolveResponse> responseStream,
        ServerCallContext context
    )
    {
        using var watch = new RunWatch(instruments, logger, context.RequestHeaders);
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(
            context.CancellationToken,
            lifetime.ApplicationStopping
        );
        try
        {
            if (Interlocked.Increment(ref callsOpen) > settings.MaxRuns)
            {
                throw new Refusal(
                    V1.ErrorReason.TooManyRuns,
                    $"The server takes {Text.Count(settings.MaxRuns, "run")} at once (--max-runs), and has that many. Try again later."
                );
            }

            watch.Finished(await Serve(requestStream, responseStream, watch, ending.Token));
        }
        catch (InvalidProblemException error)
        {
            Refuse(new(Wire.Twin<V1.ErrorReason>(error.Reason)!.Value, error.Message));
        }
        catch (Refusal refusal)
        {
            Refuse(refusal);
        }
        catch (OperationCanceledException) when (lifetime.ApplicationStopping.IsCancellationRequested)
        {
            Refuse(new(V1.ErrorReason.ShuttingDown, "The server is shutting down."));
        }
        catch (Exception error) when (error is IOException || context.CancellationToken.IsCancellationRequested)
        {
            watch.Abandoned();
            context.Status = Grpc.Core.Status.DefaultCancelled;
        }
        finally
        {
            Interlocked.Decrement(ref callsOpen);
        }

        void Refuse(Refusal refusal)
        {
            watch.Refused(refusal);
            refusal.End(context);
        }
    }

    private async Task<Result> Serve(
        IAsyncStreamReader<V1.SolveRequest> requests,
        IServerStreamWriter<V1.SolveResponse> responses,
        RunWatch watch,
        CancellationToken cancellationToken
    )
    {
        var opening = await Opening.Read(requests, settings.FirstMessageTimeout, cancellationToken);
        var (clock, share) = (new RunClock(), cores.For(watch, cancellationToken));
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
                : await new Claim(stores.Open(), opening).Make((int)width, clock, cancellationToken);
        watch.Started(opening.Problem.Method, width, journal?.Run.Name, journal?.Saved.Evaluations ?? 0);
        return await new Run(opening, journal, clock, share, watch, settings.MaxStoredGigabytes).Complete(
            solver,
            () => new(requests, responses, journal, watch),
            cancellationToken
        );
    }
}
