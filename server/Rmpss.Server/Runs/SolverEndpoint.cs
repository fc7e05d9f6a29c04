using Grpc.Core;
using Rmpss.Protocol;

namespace Rmpss.Server.Runs;

/// <summary>The <c>Solve</c> call: starts a run, and turns each way in which it can fail into a status.</summary>
internal sealed class SolverEndpoint(ILogger<SolverEndpoint> logger, IHostApplicationLifetime lifetime)
    : V1.SolverService.SolverServiceBase
{
    private long runsBegun;

    public override async Task Solve(
        IAsyncStreamReader<V1.SolveRequest> requestStream,
        IServerStreamWriter<V1.SolveResponse> responseStream,
        ServerCallContext context
    )
    {
        var number = Interlocked.Increment(ref runsBegun);
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(
            context.CancellationToken,
            lifetime.ApplicationStopping
        );
        try
        {
            var run = await Run.Open(requestStream, responseStream, ending.Token);
            Log.Started(logger, number);
            var result = await run.Complete();
            Log.Finished(logger, number, result.Status, result.Evaluations);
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
            Log.Abandoned(logger, number);
            context.Status = Grpc.Core.Status.DefaultCancelled;
        }

        void Refuse(Refusal refusal)
        {
            Log.Refused(logger, number, refusal.Reason);
            context.ResponseTrailers.Add(Wire.ReasonTrailer, Wire.NameOf(refusal.Reason));
            context.Status = refusal.Status;
        }
    }
}
